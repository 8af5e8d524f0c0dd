"""A department's week: the site, its suppression, the alerts and the exit code."""

import io
import json
import os
import re
import zipfile
from datetime import timedelta

import polars as pl
import pytest

from fluhouse.spreadsheets import workbook_bytes
from tests.browser import opened
from tests.helpers import attempt, copy, frame, run, sql, write
from tests.services import Reply, serving
from tests.three_diseases import CUTOFF, ROUND, SETTINGS

HOSTILE = "=<b>HYPERLINK(1)</b>"
DEPARTMENT = f"""{SETTINGS}
[weekly]
places = ["Massachusetts", "NH"]
by = "age"
[briefing]
indicators = ["visits_weekly", "all_three"]
note = "{HOSTILE}"
[thresholds."{HOSTILE}"]
signal = "flu_admissions"
value = 100
places = ["MA"]
"""
WEEK = "weekly", "--as-of", CUTOFF, "--no-fetch"
TABLES = ("status", "weeks", "forecasts", "thresholds", "groups", "alerts")


@pytest.fixture(scope="module")
def department(build_once, three_diseases):
    def fill(home):
        write(home.settings_file, DEPARTMENT)
        people = "location,age_group,population\nMA,0-17,1000000\nMA,18-64,4000000\nMA,65+,500000\n"
        run(home, "load", write(home.path / "people.csv", people))
        run(home, *WEEK)

    return build_once("department", fill, three_diseases)


def test_the_week_forecasts_the_departments_signals_and_writes_their_numbers(department):
    site = department.path / "site"
    pages = {"index.html", "briefing-MA.html", "briefing-NH.html", "numbers.xlsx"}
    assert {path.name for path in site.glob("[!.]*")} == pages | {f"{n}.csv" for n in TABLES}
    assert not (department.path / "submissions").exists()
    for name in TABLES:
        written = pl.read_csv(site / f"{name}.csv")
        sheet = pl.read_excel(site / "numbers.xlsx", sheet_name=name)
        assert (sheet.columns, len(sheet)) == (written.columns, len(written)) and len(sheet)
    forecasts = pl.read_csv(site / "forecasts.csv", try_parse_dates=True)
    key = ["signal", "location", "target_end_date"]
    stored = frame(
        department,
        "from predictions where model_id = 'ensemble' and output_type_id = '0.5'",
    )
    both = forecasts.join(stored, key)
    assert len(both) == 3 * 2 * 4 and (both["median"] == both["value"]).all()
    groups = (
        pl.read_csv(site / "groups.csv").filter(location="MA", stratum="65+").row(0, named=True)
    )
    assert groups["per_100000"] == pytest.approx(groups["reported"] / 5) and groups["median"]
    assert set(pl.read_csv(site / "thresholds.csv")["threshold"]) == {f"'{HOSTILE}"}
    assert set(pl.read_excel(site / "numbers.xlsx", sheet_name="thresholds")["threshold"]) == {
        HOSTILE
    }


def test_the_index_leads_to_a_briefing_with_every_answer(department):
    with opened((department.path / "site/index.html").as_uri()) as page:
        page.click("text=Massachusetts")
        assert page.inner_text(".authors") == HOSTILE and HOSTILE in page.inner_text("body")
        assert page.locator(".groups .highest").inner_text().startswith("Age 65+")
        assert page.locator(".together tbody tr").count() == 5
        assert page.locator(".chances tbody tr").count() == 4
        assert "visits" in page.inner_text(".indicators")
        boxes = (
            "(chart) => [...chart.querySelectorAll('.label')].map((l) => l.getBoundingClientRect())"
        )
        for chart in page.locator("svg.chart").all():
            labels = chart.evaluate(boxes)
            for a, b in ((a, b) for n, a in enumerate(labels) for b in labels[:n]):
                is_apart = a["right"] <= b["left"] or b["right"] <= a["left"]
                assert is_apart or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
        page.set_viewport_size({"width": 375, "height": 667})
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert not {"nan", "None", "inf"} & set(re.findall(r"\w+", page.inner_text("body")))
        assert (page.errors, page.outside) == ([], [])


def test_a_workbook_takes_no_text_for_a_formula_a_link_or_markup():
    texts = ["=1+1", "{=1+1}", "https://example.org", "<r><t>x</t></r>", "007"]
    content = workbook_bytes({"names": pl.DataFrame({"name": texts})})
    assert [text.strip() for text in pl.read_excel(io.BytesIO(content))["name"]] == texts
    sheet = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet and b"hyperlink" not in sheet


def test_small_counts_are_nowhere_on_a_site_that_withholds_them(department, tmp_path):
    home, least = copy(department, tmp_path / "home"), 70
    write(home.settings_file, f"{DEPARTMENT}[site]\nsuppress_under = {least}\n")
    run(home, "site", "--places", "NH", "--as-of", CUTOFF)
    site = home.path / "site"
    assert not (site / "briefing-MA.html").exists()
    for name, columns in {
        "status": ["reported", "a_year_ago", "season_total"],
        "weeks": ["value"],
        "groups": ["reported"],
    }.items():
        table = pl.read_csv(
            site / f"{name}.csv", schema_overrides=dict.fromkeys(columns, pl.Float64)
        )
        assert table["is_withheld"].any()
        assert not table.filter(pl.any_horizontal(pl.col(columns).is_between(1, least - 1))).height
    status = pl.read_csv(site / "status.csv").filter(signal="all_three")
    assert status["is_withheld"].all() and len(status)
    with opened((site / "briefing-NH.html").as_uri()) as page:
        assert "withheld" in page.inner_text(".glance")
        for link in page.locator(".csv").all():
            table = pl.read_csv(
                page.evaluate("(a) => atob(a.href.split(',')[1])", link.element_handle()).encode()
            )
            values = (
                table["reported"]
                if "reported" in table
                else table.filter(pl.col("series").str.contains(r"^\d"))["value"]
            )
            assert not values.cast(pl.Float64).is_between(1, least - 1).any()


def test_a_site_replaces_no_file_of_the_users(department, tmp_path):
    own = write(tmp_path / "www" / "index.html", "mine")
    refused = attempt(
        copy(department, tmp_path / "home"), "site", "--to", own.parent, "--as-of", CUTOFF
    )
    assert "would be replaced" in refused.err and own.read_text() == "mine"


def test_each_alert_reaches_each_address_once_and_a_failure_is_tried_again(
    department, tmp_path, monkeypatch
):
    home, send = copy(department, tmp_path / "home"), ("site", "--as-of", CUTOFF, "--alerts")
    with serving() as service:
        address = service.url.replace("http://", "json://")
        write(home.settings_file, f"{DEPARTMENT}[alerts]\nurls = ['{address}/team']\n")
        monkeypatch.setenv("FLUHOUSE_ALERT_URLS", f"{address}/secret-token")
        run(home, "site", "--as-of", CUTOFF)
        assert not service.posted
        service.faults[2] = Reply(status=500)
        failed = attempt(home, *send)
        assert failed.code == 1 and "address 1 in FLUHOUSE_ALERT_URLS" in failed.err
        run(home, *send)
        assert "0 newly sent" in run(home, *send).out
    assert [path for path, _ in service.posted] == ["/team", "/secret-token", "/secret-token"]
    assert f"100 admissions ({HOSTILE})" in json.loads(service.posted[0][1])["message"]
    n_alerts = len(pl.read_csv(home.path / "site/alerts.csv"))
    assert sql(home, "select count(*) from sent_alerts") == [(2 * n_alerts,)]
    written = (path.read_bytes() for path in home.path.rglob("*") if path.is_file())
    assert "secret-token" not in failed.err and not any(b"secret-token" in each for each in written)


def test_a_stale_feed_or_a_refused_file_gives_an_exit_code_and_the_site_says_so(home, tmp_path):
    weeks = (f"cases,MA,{ROUND - timedelta(weeks=back)},{90 + back}\n" for back in range(1, 30))
    path = write(tmp_path / "cases.csv", "signal,location,date,value\n" + "".join(weeks))
    settings = "[weekly]\nplaces = ['MA']\nsignals = ['cases']\nmodels = ['sar3', 'baseline']\n"
    write(home.settings_file, settings)
    run(home, "load", path, "--as-of", CUTOFF)
    run(home, *WEEK)
    os.utime(write(home.inbox / "bad.csv", "signal,location,date,value\ncases,MA,soon,1\n"), (0, 0))
    refused = attempt(home, *WEEK)
    assert refused.code == 3 and "bad.csv" in refused.err.splitlines()[-1]
    late = "weekly", "--no-fetch", "--as-of", CUTOFF + timedelta(weeks=3)
    stale = attempt(home, *late)
    assert stale.code == 3 and "cases is stale" in stale.err
    page = (home.path / "site/briefing-MA.html").read_text()
    assert "2 weeks behind" in page and "will be higher" not in page
    write(home.settings_file, f"{settings}strict = false\n")
    run(home, *late)
