"""The briefing and the last look, in a browser."""

import csv
import re
from datetime import date, timedelta

import pytest

from fluhouse.report.wording import Unit, chance
from tests.browser import opened
from tests.helpers import attempt, copy, run, sql, write

HOSTILE = "=<img src=x onerror=console.error(1)>\"'"
DAY = "2019-01-02"


@pytest.fixture(scope="module")
def with_areas(build_once, simulated):
    """Texas has an area with a hostile name, and its neighbour shares a name with a state."""

    def fill(home):
        with (places := home.path / "places.csv").open("w", newline="") as file:
            rows = [("town:1", HOSTILE, "town", "TX"), ("town:2", "Ohio", "town", "TX")]
            csv.writer(file).writerows([("location", "name", "level", "parent"), *rows])
        days = [date(2018, 12, 29) - timedelta(weeks=back) for back in range(8)]
        weeks = (
            f"flu_ed_share,town:{n},{day},{n / (50 + 9 * back)}\n"
            for n in (1, 2)
            for back, day in enumerate(days)
        )
        write(home.path / "visits.csv", "signal,location,date,value\n" + "".join(weeks))
        run(home, "load", places, home.path / "visits.csv", "--as-of", DAY)

    return build_once("with_areas", fill, simulated)


def saved(page, link):
    with page.expect_download() as download:
        link.click()
    return list(csv.DictReader(download.value.path().read_text().splitlines()))


def assert_fits_a_phone_and_prints(page, most_pages):
    page.set_viewport_size({"width": 375, "height": 667})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) <= most_pages
    assert not {"nan", "None", "inf"} & set(re.findall(r"\w+", page.inner_text("body")))
    assert (page.errors, page.outside) == ([], [])


def test_a_briefing_answers_on_its_first_screen_with_the_warehouses_numbers(with_areas, tmp_path):
    home = copy(with_areas, tmp_path / "home")
    assert "briefing-TX.html" in run(home, "report", "--place", "texas", "--as-of", DAY).out
    ((reported, intensity, rise),) = sql(
        home,
        """
        select reported, intensity, chance_of_rise
        from activity_as_of($1) inner join rise_chances_as_of($1) using (signal, location)
        where (signal, location, model_id) = ('flu_admissions', 'TX', 'ensemble')
        """,
        DAY,
    )
    with opened((home.path / "briefing-TX.html").as_uri()) as page:
        flu, covid = page.locator(".glance tbody tr").all_inner_texts()[:2]
        for text in (f"{reported:,.0f} admissions", intensity.capitalize(), chance(rise)):
            assert text in flu
        assert "No data is loaded" in covid
        assert "flu_admissions" not in page.inner_text("body")
        assert page.locator(".map .here").inner_text().startswith("TX")

        numbers = saved(page, page.locator(".outlook .csv").first)
        known = [row for row in numbers if row["series"] == "2018/19"][-1]
        assert (known["week_ending"], float(known["value"])) == ("2018-12-29", reported)
        medians = [f"{float(row['value']):,.0f}" for row in numbers if row["series"] == "forecast"]
        assert medians == page.locator(".outlook td:nth-child(2)").all_inner_texts()[:4] != []

        assert page.locator(".areas tr").last.locator("td").all_inner_texts()[:2] == [HOSTILE, "2%"]
        areas = saved(page, page.locator("figure:has(.areas) .csv"))
        assert [row["name"] for row in areas] == ["Ohio", f"'{HOSTILE}"]
        assert_fits_a_phone_and_prints(page, 2)
        glance = page.locator(".glance").bounding_box()
        assert glance["y"] + glance["height"] < 667

        run(home, "report", "--place", HOSTILE, "--as-of", DAY)
        page.goto((home.path / "briefing-town-1.html").as_uri())
        assert page.inner_text("h1") == page.title() == f"Briefing for {HOSTILE}"
        assert "Too little history" in page.inner_text(".glance")
        assert page.locator(".tiles > span").count() == 2
        assert_fits_a_phone_and_prints(page, 1)


def test_a_place_that_is_unknown_or_has_no_data_yet_is_refused(with_areas, tmp_path):
    home = copy(with_areas, tmp_path / "home")
    assert "Did you mean Texas (TX)?" in attempt(home, "report", "--place", "Texs").err
    assert "No weekly data for Utah" in attempt(home, "report", "--place", "UT").err
    assert (
        "was known on 2010" in attempt(home, "report", "--place", "TX", "--as-of", "2010-01-06").err
    )


def test_a_baseline_and_a_forecast_that_missed_the_newest_week_give_no_direction(
    with_areas, tmp_path
):
    home, path = copy(with_areas, tmp_path / "home"), tmp_path / "page.html"
    for flags, words in (
        (["--as-of", DAY, "--models", "baseline"], "tells no direction"),
        (["--as-of", "2019-01-09"], "No forecast has been made from its newest week"),
    ):
        run(home, "report", "--place", "TX", "--to", path, *flags)
        assert words in path.read_text() and "Chance of a rise" not in path.read_text()


def test_what_is_asked_for_is_shown_or_named(with_areas, tmp_path):
    home, path = copy(with_areas, tmp_path / "home"), tmp_path / "page.html"
    asked = "--signals", "flu_admissions,wili", "--models", "ensemble,sar3", "--as-of", DAY
    assert not run(home, "report", "--place", "TX", "--to", path, *asked).err
    assert (
        path.read_text().count('<section class="outlook">') == 2
        and ">sar3</th>" in path.read_text()
    )
    asked = "--indicators", "flu_ed_share", "--models", "sar3", "--as-of", "2019-01-30"
    warned = run(home, "report", "--place", "MA", "--to", path, *asked).err
    for words in ("emergency visits was asked for, and has no data", "sar3 was asked for"):
        assert words in warned and words in path.read_text()


def test_a_signal_for_the_old_does_not_speak_for_the_state(own_copy, tmp_path):
    settings = (
        own_copy.settings_file.read_text() + "[signals.a65]\ndisease = 'flu'\nkind = 'count'\n"
    )
    write(own_copy.settings_file, settings)
    weeks = (f"a65,TX,{date(2019, 1, 26) - timedelta(weeks=n)},{50 + n}\n" for n in range(9))
    path = write(tmp_path / "old.csv", "signal,location,date,value\n" + "".join(weeks))
    run(own_copy, "load", path, "--as-of", "2019-01-30")
    run(own_copy, "forecast", "--signal", "a65", "--models", "baseline", "--as-of", "2019-01-30")
    run(own_copy, "report", "--place", "TX", "--as-of", "2019-01-30")
    page = (own_copy.path / "briefing-TX.html").read_text()
    assert "<h2>Flu hospital admissions</h2>" in page and "<h2>a65</h2>" not in page


def test_the_last_look_puts_a_doubtful_forecast_first_and_says_why(own_copy, tmp_path):
    spike = "signal,location,date,value\nflu_admissions,NH,2018-12-29,3000\n"
    run(own_copy, "load", write(tmp_path / "spike.csv", spike), "--as-of", DAY)
    round_ = "--signal", "flu_admissions", "--reference-date", "2019-01-05"
    run(own_copy, "forecast", *round_, "--as-of", DAY)
    printed = run(own_copy, "export", *round_, "--to", tmp_path / "hub").out
    path = re.search(r"Before you submit, look at (.*)", printed)[1]
    assert path.startswith(str(own_copy.path)) and not list(tmp_path.glob("hub/**/*.html"))
    with opened(f"file://{path}") as page:
        assert page.locator("figure svg.chart").count() == 4
        first = page.locator("figure").first
        for text in ("New Hampshire", "to 3,000", "Last week's forecast missed", "moved from"):
            assert text in first.inner_text()
        numbers = saved(page, first.locator(".csv"))
        series = {"reported", "last season", "this forecast", "last week's forecast"}
        assert {row["series"] for row in numbers} == series
        (file,) = tmp_path.glob("hub/model-output/*/*.csv")
        submitted = [
            float(row["value"])
            for row in csv.DictReader(file.read_text().splitlines())
            if (row["location"], row["target"], row["output_type_id"])
            == ("33", "wk inc flu hosp", "0.5")
        ]
        assert [float(r["value"]) for r in numbers if r["series"] == "this forecast"] == submitted
        assert_fits_a_phone_and_prints(page, 1)


@pytest.mark.parametrize(
    ("unit", "kind", "value", "text"),
    [
        ("admissions", "count", 1234.4, "1,234 admissions"),
        ("fraction of visits", "rate", 0.00031, "0.031% of visits"),
        ("% of visits", "percent", 12.34, "12% of visits"),
        ("per 100000 people", "rate", 2500.0, "2,500 per 100,000 people"),
        (None, "rate", -0.5, "-0.5"),
    ],
)
def test_a_value_is_written_with_its_unit(unit, kind, value, text):
    assert Unit(unit, kind).amount(value) == text
