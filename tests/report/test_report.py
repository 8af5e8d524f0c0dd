from datetime import date

import duckdb

from fluhouse.report import render, vega_script
from fluhouse.studies.presenting import report_sections
from tests.browser import drawn, opened
from tests.helpers import attempt, sql, write

HOSTILE = "</script><img src=x onerror=console.error(1)>"
VIEWS = {
    "This week": 2,
    "Forecasts": 1,
    "Leaderboard": 4,
    "Revisions": 4,
    "Season targets": 3,
    "Hubs": 0,
    "Studies": 1,
}


def test_every_view_draws_offline_with_the_warehouses_numbers(own_copy, tmp_path):
    with duckdb.connect(own_copy.published) as database:
        database.execute("update locations set name = ? where location = 'TX'", [HOSTILE])
        database.execute("update loads set is_simulated = true")
    path = write(
        tmp_path / "report.html",
        render(
            own_copy, vega_script(own_copy), date(2019, 1, 2), None, None, report_sections(own_copy)
        )[0],
    )
    with opened(path.as_uri()) as page:
        drawn(page)
        assert "Simulated data" in page.inner_text("header")
        assert "week ending 2018-12-29" in page.inner_text(".headline")
        assert HOSTILE in page.inner_text("main")
        for view, n_charts in VIEWS.items():
            page.click(f"nav button[name='{view}']")
            drawn(page)
            assert page.locator(".chart svg.marks").count() == n_charts, view
            assert "`" not in page.inner_text("main")
            assert not {"NaN", "undefined", "null", "false"} & set(page.inner_text("main").split())

        page.click("nav button[name=Forecasts]")
        drawn(page)
        page.select_option("select[name=location]", "TX")
        drawn(page)
        page.click("button[name=Earlier]")
        drawn(page)
        ((median, then, now),) = sql(
            own_copy,
            """
            select
                (
                    select value from predictions
                    where (model_id, location, reference_date, horizon, output_type_id)
                        = ('ensemble', 'TX', date '2018-12-29', 0, '0.5')
                ),
                known.value,
                latest.value
            from observations_as_of('2018-12-26') as known
            inner join observations_as_of('2019-01-02') as latest using (signal, location, date)
            where (signal, location, date) = ('flu_admissions', 'TX', date '2018-12-15')
            """,
        )
        assert page.inner_text("tbody tr").split()[:2] == ["2018-12-29", f"{median:,.0f}"]
        assert then != now
        for series, value in {"Known on 2018-12-26": then, "Known on 2019-01-02": now}.items():
            point = f"[aria-label*='admissions: {value:.0f};'][aria-label*='{series}']"
            assert page.locator(f"{point}[aria-label*='2018-12-15']").count()

        page.click("nav button[name=Leaderboard]")
        drawn(page)
        page.set_viewport_size({"width": 720, "height": 900})
        page.emulate_media(media="print")
        assert page.is_visible("select[name=signal]")
        widest = "tables => Math.max(...tables.map((each) => each.getBoundingClientRect().right))"
        assert 0 < page.eval_on_selector_all("table", widest) <= 720
        assert (page.errors, page.outside) == ([], [])


def test_a_mistyped_name_and_an_ending_that_is_not_html_are_refused(own_copy, tmp_path):
    assert "no model 'ensembel'" in attempt(own_copy, "report", "--models", "ensembel").err
    for flags in ([], ["--place", "TX"]):
        refused = attempt(own_copy, "report", "--to", tmp_path / "week.xlsx", *flags)
        assert "`fluhouse site`" in refused.err and not (tmp_path / "week.xlsx").exists()
