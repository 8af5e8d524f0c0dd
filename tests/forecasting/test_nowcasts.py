"""Weeks that are already reported: their nowcasts, doubts about them, and users' amendments."""

from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest

import fluhouse
from tests.helpers import attempt, copy, frame, run, sql, today_is, write
from tests.three_diseases import CUTOFF, ROUND, SETTINGS

NOWCASTS = """
[models.nowcast]
base = "naive"
correct_backfill = true
[evaluation_sets.nowcasts]
signal = "flu_admissions_age_0_17"
from = 2023-01-01
to = 2024-12-31
horizons = [-3, -2, -1]
truth_age_weeks = 3
reference = "naive"
"""
REPORT = ["--signal", "flu_admissions", "--location", "Texas", "--week", "2023-12-30"]
NEWEST = """
    select date::text, value
    from features_as_of(?, corrected := true, only_signal := 'flu_admissions')
    where location = 'TX' order by date desc limit 1
"""


@pytest.fixture
def own(three_diseases, tmp_path):
    return copy(three_diseases, tmp_path / "home")


def test_nowcasts_of_large_and_small_counts_are_scored_at_an_age_and_cover(own):
    write(own.settings_file, SETTINGS + NOWCASTS)
    rounds = ["--from", "2023-09-02", "--to", "2024-04-13", "--horizons=-4-0"]
    asked = ["--signal", "flu_admissions_age_0_17", "--models", "nowcast,naive", *rounds]
    printed = run(own, "backtest", *asked).out
    assert printed.count("It takes first reports as they are") == 1
    scores = frame(own, "from evaluation_scores where evaluation_set = 'nowcasts'")
    assert set(scores["horizon"]) == {-3, -2, -1} and not sql(own, "from scores where horizon < 0")
    by_place = (
        scores.filter(model_id="nowcast")
        .group_by("location")
        .agg(ratio=pl.sum("wis") / pl.sum("reference_wis"), coverage=pl.mean("coverage_95"))
    )
    assert by_place["coverage"].min() > 0.9 and by_place["ratio"].max() < 0.8
    assert by_place["ratio"].min() < 0.2


def test_the_truth_of_an_age_is_that_weeks_release(own):
    write(own.settings_file, SETTINGS + NOWCASTS.replace("age_weeks = 3", "age_weeks = 1"))
    fluhouse.Warehouse(own.path).backtest(
        "flu_admissions_age_0_17", "naive", ROUND, ROUND, horizons=-1
    )
    then = "select location, value from observations_as_of('2024-01-10') where date = '2023-12-30'"
    assert set(sql(own, "select location, observed from evaluation_scores")) == set(
        sql(own, f"{then} and signal = 'flu_admissions_age_0_17'")
    )


def test_a_longer_ladder_reaches_older_weeks(own):
    write(
        own.settings_file, SETTINGS.replace("rsv_admissions]", "rsv_admissions]\nsettles_weeks = 7")
    )
    run(own, "build")
    query = (
        "select signal, max(lag) from backfill_as_of(?) where signal like '%admissions' group by 1"
    )
    assert dict(sql(own, query, CUTOFF)) == {
        "rsv_admissions": 6,
        "flu_admissions": 3,
        "covid_admissions": 3,
    }


def test_a_report_that_falls_alone_or_to_zero_is_doubted_and_mended(home):
    weeks, places = [date(2023, 10, 7) + timedelta(weeks=n) for n in range(16)], "MA NH TX CA NY FL"
    rows = ["signal,location,date,value,as_of"]
    for place in places.split():
        for number, week in enumerate(weeks):
            usual = 400 - 60 * (number % 3 == 0) * (place == "MA")
            first = {"MA": 150, "NH": 0}.get(place, usual) if week == weeks[-1] else usual
            rows.append(f"flu_admissions,{place},{week},{first},{week + timedelta(4)}")
            rows.append(f"flu_admissions,{place},{week},400,{week + timedelta(11)}")
    run(home, "load", write(home.path / "reports.csv", "\n".join(rows)))
    found = frame(home, "from suspect_reports_as_of(?) where lag = 0", weeks[-1] + timedelta(4))
    blank, fallen, *others = found.iter_rows(named=True)
    assert (blank["location"], round(blank["expected"])) == ("NH", 400) and blank["chance"] > 0.95
    assert fallen["location"] == "MA" and fallen["chance"] > 0.5 and 190 < fallen["expected"] < 400
    assert "% under what the week before and other places suggest" in fallen["reason"]
    assert len(others) == 4 and all(row["chance"] < 0.05 for row in others)


def test_a_place_that_is_always_a_week_late_is_corrected_as_the_others_are(home):
    weeks = [date(2023, 10, 7) + timedelta(weeks=n) for n in range(16)]
    rows = (
        f"flu_admissions,{place},{week},{value},{week + timedelta(first_day + 7 * lag)}"
        for place, first_day in {"MA": 4, "NH": 4, "VT": 11}.items()
        for week in weeks
        for lag, value in enumerate((600, 850, 950, 1000))
    )
    run(
        home,
        "load",
        write(home.path / "a.csv", "\n".join(["signal,location,date,value,as_of", *rows])),
    )
    found = frame(home, "from backfill_as_of(?)", weeks[-1] + timedelta(4))
    assert set(found["location"]) == {"MA", "NH", "VT"} and set(found["expected"].round()) == {1000}


def test_an_amendment_holds_from_its_day_until_it_is_undone_or_revised(own, tmp_path):
    published = "from observations order by all"
    before, (as_published,) = sql(own, published), sql(own, NEWEST, CUTOFF)
    steps = {4: ["--value", "2500", "--reason", "Phoned."], 5: ["--undo"]}
    for day, flags in (steps | {6: ["--set-aside", "--reason", "<b>Partial</b>"]}).items():
        with today_is(date(2024, 1, day)):
            run(own, "amend", *REPORT, *flags)
    seen = {day: sql(own, NEWEST, date(2024, 1, day))[0] for day in (3, 4, 5, 6, 10)}
    assert seen[3] == seen[5] == as_published and seen[4] == ("2023-12-30", 2500)
    assert seen[6][0] == "2023-12-23" and seen[10][0] == "2024-01-06"
    assert sql(own, published) == before
    assert sql(own, "select reason, valid_to::text from amendments order by valid_from") == [
        ("Phoned.", "2024-01-05"),
        ("<b>Partial</b>", "2024-01-10"),
    ]


def test_a_backdated_amendment_runs_the_round_again_as_hindsight_and_is_in_the_last_look(
    own, tmp_path
):
    house, subject = (
        fluhouse.Warehouse(own.path, on_warning=print),
        ("flu_admissions", "baseline", ROUND, ROUND),
    )
    house.backtest(*subject)
    run(own, "amend", *REPORT, "--value", "2500", "--reason", "<b>Phoned</b>", "--as-of", CUTOFF)
    house.backtest(*subject)
    query = (
        "select value, assumed_inputs from predictions join prediction_runs using (run_id) "
        "where location = 'TX' and horizon = 0 and output_type_id = '0.5'"
    )
    assert sql(own, query) == [(2500, ["flu_admissions amendments"])]
    (page,) = house.export("flu_admissions", ROUND, tmp_path / "out", model="baseline").pages
    text = Path(page).read_text(encoding="utf-8")
    assert "was replaced by 2,500: &lt;b&gt;Phoned" in text
    assert "by over a quarter is " in text and "%. Reports of this age usually grow" in text
    house.backtest("flu_admissions", "baseline", "2024-01-13", "2024-01-13")
    assert sql(own, "select assumed_inputs from prediction_runs where cutoff > ?", CUTOFF) == [
        ([],)
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--value", "5"], "Say why"),
        (["--value", "5", "--set-aside", "--reason", "x"], "Give one of"),
        (["--value", "-5", "--reason", "x"], "cannot be -5"),
        (["--value", "many", "--reason", "x"], "is no number"),
        (["--undo", "--week", "2023-12-31"], "The nearest week ends 2023-12-30"),
        (["--undo", "--location", "Atlantis"], "was known for 'Atlantis'"),
        (["--undo", "--signal", "all_three"], "is a sum"),
    ],
)
def test_a_faulty_amendment_stores_nothing(own, flags, message):
    assert message in attempt(own, "amend", *REPORT, *flags).err
    assert not list(own.store.glob("batches/*/amendments.parquet"))
