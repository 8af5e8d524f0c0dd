"""The small inputs that once went wrong. Each kind also has tests of its own, on other inputs."""

import shutil
from datetime import date

import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.ingest.readers.format import Options
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import attempt, run, sql, write
from tests.plain_hub import commit_all, lines_in
from tests.steps import load

COLUMNS = {
    "reports": ["signal", "location", "date", "value"],
    "searches": ["query", "period", "date", "value"],
    "forecasts": ["location", "target", "value"],
}


@pytest.fixture
def cases(real_data):
    return real_data.parent / "cases"


def loaded(path, folder, table, **flags):
    result = load(Home(folder), [path], Options(as_of=date(2025, 6, 1), **flags))
    rows = Store(Home(folder)).scan(table).select(COLUMNS[table]).collect()
    return [" ".join(row) for row in rows.cast(pl.String).rows()], result


@pytest.mark.parametrize(
    ("name", "table", "count", "row"),
    [
        ("target-ed-visits-prop.csv", "reports", 2, "flu_ed_share MA 2024-01-06 0.0412"),
        ("covid-hospital-admissions.csv", "reports", 2, "covid_admissions MA 2024-01-06 410.0"),
        ("code-missing", "reports", 2, "flu_admissions US 2024-01-06 19040.0"),
        ("three-new-yorks.csv", "reports", 3, "wili NY 2023-01-07 3.75"),
        ("flusurv-2025.csv", "reports", 3, "flusurv_rate US 2024-10-12 0.4"),
        ("ilinet-r-headers.csv", "reports", 1, "wili US 2014-10-04 1.25"),
        ("nhsn-readable.csv", "reports", 6, "flu_admissions US 2025-01-04 30000.0"),
        ("epidatr-dates.csv", "reports", 1, "wili US 2024-01-06 5.1"),
        ("time-series-date.csv", "reports", 1, "flu_admissions MA 2024-01-06 100.0"),
        ("covidcast.csv", "reports", 1, "flu_admissions_daily MA 2024-01-06 100.0"),
        ("epi-archive.csv", "reports", 1, "epi_archive MA 2024-01-06 100.0"),
        ("resp-net.csv", "reports", 1, "flusurv_rate US 2024-01-06 7.1"),
        ("nssp.csv", "reports", 3, "flu_ed_share AL 2024-01-06 0.055"),
        ("trends-portuguese.csv", "searches", 2, "gripe week 2024-01-13 40.0"),
        ("trends-time.csv", "searches", 2, "flu week 2024-01-20 70.0"),
        ("pytrends-partial.csv", "searches", 4, "fever week 2024-01-20 41.0"),
        ("rounding-noise", "forecasts", 2, "HI incidence 0.0"),
        ("target-left-empty", "forecasts", 2, "US incidence 0.5"),
        ("hub-with-bad-files", "forecasts", 2, "MA incidence 100.0"),
    ],
)
def test_it_loads(cases, tmp_path, name, table, count, row):
    rows, _ = loaded(cases / name, tmp_path, table)
    assert (len(rows), row in rows) == (count, True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("wide-by-state.csv", "--signal"),
        ("pytrends-monthly.csv", "is monthly"),
        ("country-codes.csv", "--places"),
        ("ed-share-in-percent.csv", "over 1"),
    ],
)
def test_it_is_refused(cases, tmp_path, name, message):
    with pytest.raises(FluhouseError, match=message):
        loaded(cases / name, tmp_path, "reports")


def test_a_wide_table_loads_with_its_signal(cases, tmp_path):
    rows, _ = loaded(cases / "wide-by-state.csv", tmp_path, "reports", signal="x")
    assert (len(rows), rows[-1]) == (6, "x AZ 2024-01-13 8.0")


def test_in_a_hub_the_later_row_wins(cases, tmp_path):
    (folder := tmp_path / "hub" / "target-data").mkdir(parents=True)
    shutil.copy(cases / "time-series-rerun.csv", folder / "time-series.csv")
    rows, result = loaded(folder.parent, tmp_path / "home", "reports")
    assert (rows[1:], "line 3" in result.warnings[0]) == (
        ["flu_admissions MA 2024-01-06 372.0"],
        True,
    )


def test_a_daily_series_is_published_and_a_late_forecast_is_not_scored(cases, home):
    names = "daily-national.csv", "made-too-late", "time-series-date.csv"
    ran = run(home, "load", *(cases / name for name in names), "--assume-lag", "1")
    assert "made on 2024-01-15, after the deadline of 2024-01-03" in ran.err
    assert sql(home, "select calendar from signals where signal = 'clinic_visits'") == [("daily",)]
    assert (
        sql(home, "from scores") == sql(home, "from daily_ili where signal = 'clinic_visits'") == []
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("canada", [2, 3, 4, 5, 6, 7, 8, 9, 10, 11]),
        ("time-column", [2, 3, 4, 5, 6, 7, 8, 9]),
        ("percent-called-proportion", [7, 8, 9]),
    ],
)
def test_a_hub_is_refused_with_the_lines_that_load_it(cases, tmp_path, name, values):
    with pytest.raises(FluhouseError) as refusal:
        load(Home(tmp_path), [cases / "hubs" / name], Options())
    write(Home(tmp_path).settings_file, lines_in(refusal.value))
    load(Home(tmp_path), [cases / "hubs" / name], Options())
    rows = Store(Home(tmp_path)).scan("reports").collect()
    assert sorted(set(rows["value"])) == values
    assert rows["location"].str.starts_with(f"{name}:").all()


def test_the_other_hubs_give_their_right_results(cases, home, tmp_path):
    late = shutil.copytree(
        cases / "hubs" / "first-commit-late", tmp_path / "late", copy_function=shutil.copyfile
    )
    late.chmod(0o755)
    commit_all(late, date(2026, 3, 4))
    run(home, "load", late, "--assume-lag", 4)
    names = "dated-snapshots", "unlisted-round", "row-taken-back", "estimated-counts"
    assert "Left out" not in run(home, "load", *(cases / "hubs" / name for name in names)).err

    def of(name, query):
        return [row[0] for row in sql(home, f"{query} where signal ^@ ? order by all", name)]

    assert of("late", "select value from observations_as_of('2025-11-26')") == [7, 8]
    assert of("dated", "select distinct valid_from::text from observations") == [
        "2025-11-26",
        "2025-12-03",
    ]
    assert of("unlisted", "select wis from scores") == [1, 1, 1]
    assert of("row_taken", "select wis from scores") == []
    assert of("estimated", "select value from observations") == [7.25, 8.0412, 9.106, 10.5]
    (forecast,) = cases.glob("hubs/old-metadata/model-output/*/*.csv")
    checked = attempt(home, "validate", forecast)
    assert (checked.code, "is too long" in checked.err) == (0, True)
