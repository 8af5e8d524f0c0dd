"""Advice from the commands that need a built warehouse."""

import re
import shlex
from datetime import date, timedelta

import pytest

from fluhouse.clock import eastern_today
from tests.helpers import attempt, copy, run, sql, write
from tests.small_hub import write_hub

WEEKS = [date(2023, 10, 7) + timedelta(weeks=n) for n in range(20)]
ROUND = "--from 2024-01-06 --to 2024-01-06"
NAIVE = "backtest --models naive"
HUB_SERIES = """
    target,target_end_date,location,observation
    wk inc flu hosp,2018-12-29,25,7
    wk inc flu hosp,2019-01-05,25,plenty
"""
SETTINGS = """
    [evaluation_sets.mine]
    signal = "wili"
    from = 2024-01-06
    to = 2024-01-06
    reference = "other"

    [models.other]
    base = "naive"
"""


def series(signal, weeks, lag_days=None):
    """A tidy file in which each week's value is its day of the month."""
    if lag_days is None:
        return "signal,location,date,value\n" + "".join(
            f"{signal},OH,{week},{week.day}\n" for week in weeks
        )
    return "signal,location,date,value,as_of\n" + "".join(
        f"{signal},OH,{week},{week.day},{week + timedelta(lag_days)}\n" for week in weeks
    )


@pytest.fixture(scope="module")
def loaded(build_once, blank):
    """Only to be read: see `house`."""

    def fill(home):
        saturday = eastern_today() - timedelta(eastern_today().isoweekday() % 7 + 8)
        files = {
            "wili.csv": series("wili", WEEKS, 6),
            "undated.csv": series("undated", WEEKS),
            "late.csv": series("late", WEEKS[-3:], 6),
            "now.csv": series("now", [saturday - timedelta(weeks=n) for n in range(9)], 6),
            "places.csv": "location,name,level\nA1,Springfield,city\nB2,Springfield,city",
            "cities.csv": series("cases", WEEKS, 6).replace("OH", "A1")
            + series("cases", WEEKS, 6).replace("OH", "B2").partition("\n")[2],
            "EW01-tardy-2018-02-16.csv": "location,target,type,bin_start_incl,value\n"
            "US National,1 wk ahead,Bin,3,1",
        }
        hub = write_hub(home.path / "hub")
        write(hub / "target-data" / "time-series.csv", HUB_SERIES)
        write(home.settings_file, SETTINGS)
        ran = run(home, "load", hub, *(write(home.path / n, text) for n, text in files.items()))
        write(home.path / "warnings.txt", ran.err)

    return build_once("advice", fill, blank)


@pytest.fixture
def house(loaded, tmp_path):
    return copy(loaded, tmp_path / "home")


def succeed(home, command):
    ran = run(home, *shlex.split(command))
    return ran.out + ran.err


def refusal(home, command):
    ran = attempt(home, *shlex.split(command))
    assert ran.code != 0, ran
    return ran.err


def medians(home, signal):
    query = (
        "select distinct reference_date::text, value from predictions "
        "where signal = ? and output_type = 'quantile' and output_type_id = '0.5'"
    )
    return sql(home, query, signal)


def test_a_lag_is_advised_for_an_undated_file_and_not_for_one_with_release_dates(house):
    advice = {
        "undated": "load it again with --assume-lag 6",
        "late": "another file, of older weeks and without release dates, with --assume-lag 6",
    }
    for signal, text in advice.items():
        assert text in refusal(house, f"{NAIVE} --signal {signal} {ROUND}")
    older = write(house.path / "older.csv", series("late", WEEKS[:-3]))
    run(house, "load", house.path / "undated.csv", older, "--assume-lag", "6")
    for signal in advice:
        succeed(house, f"{NAIVE} --signal {signal} {ROUND}")
        assert medians(house, signal) == [("2024-01-06", 30)]


def test_the_advised_forecast_is_of_the_round_that_was_asked_for(house):
    first = eastern_today() + timedelta(weeks=1)
    advice = refusal(house, f"{NAIVE} --signal now --from {first} --to {first + timedelta(6)}")
    day, command = re.search(r"round of (\S+) is open.*`fluhouse (.*)`", advice).groups()
    succeed(house, f"{command} --signal now --models naive")
    assert [made for made, _ in medians(house, "now")] == [day]


def test_a_backtest_is_corrected_step_by_step_until_it_meets_its_reference(house):
    flags = "--from 2024-01-12 --to 2024-01-06 --horizons 53"
    for advice, old, new in (
        ("--signal NAME", "--from", "--signal wili --from"),
        ("from -52 to 52. Correct --horizons", "53", "-1,0,52"),
        ("Swap them", "2024-01-12 --to 2024-01-06", "2024-01-06 --to 2024-01-12"),
    ):
        assert advice in refusal(house, f"{NAIVE} {flags}")
        flags = flags.replace(old, new)
    references = re.findall(r"Backtest `(\S+)` too", succeed(house, f"{NAIVE} {flags}"))
    assert references == ["baseline", "other"]
    assert "A blank" not in succeed(house, f"backtest --models {','.join(references)} {flags}")
    query = "select relative_wis from leaderboard where (evaluation_set, model_id) = (?, ?)"
    assert sql(house, query, "mine", "naive") == [(1,)]


@pytest.mark.parametrize(
    ("first", "advice", "then", "page"),
    [
        ("--place Springfield", "(B2). Give its code", "--place B2", "briefing-B2.html"),
        ("--place OH --to b.pdf", "--to a .html file", "--place OH --to b.html", "b.html"),
        ("--place Texas", "choose another --place", "--place OH", "briefing-OH.html"),
        (
            "--place OH --as-of 2020-01-01",
            *("--signals or --as-of", "--place OH --as-of 2024-01-10", "briefing-OH.html"),
        ),
    ],
)
def test_the_advised_briefing_is_written(house, monkeypatch, first, advice, then, page):
    monkeypatch.chdir(house.path)
    assert advice in refusal(house, f"report {first}")
    succeed(house, f"report {then}")
    assert ("Ohio" if "OH" in then else "Springfield") in (house.path / page).read_text("utf-8")


@pytest.mark.parametrize(
    ("mistake", "expected"),
    [("unload 99", "wili.csv"), ("sql 'from nowhere'", "leaderboard")],
)
def test_the_advised_query_lists_what_there_is(house, mistake, expected):
    (command,) = re.findall(r"`fluhouse (sql '.*')` lists", refusal(house, mistake))
    assert expected in succeed(house, command)


def test_the_queries_that_a_load_advises_list_what_it_set_apart(loaded):
    warnings = (loaded.path / "warnings.txt").read_text("utf-8")
    left_out, unscored = re.findall(r"`fluhouse (sql '.*')` lists", warnings)
    assert "plenty" in succeed(loaded, left_out)
    assert "tardy" in succeed(loaded, unscored)


def test_csv_gives_whole_what_a_terminal_rounds(loaded, monkeypatch):
    monkeypatch.setattr("fluhouse.cli.querying.is_terminal", lambda: True)
    command = "sql 'select 1234.5678::double as a'"
    assert "`--format csv`" in succeed(loaded, command)
    assert succeed(loaded, f"{command} --format csv").split() == ["a", "1234.5678"]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_build_replaces_a_lost_warehouse(house, is_damaged):
    house.published.unlink()
    if is_damaged:
        house.published.write_bytes(b"junk" * 2000)
    advice = "delete it and run `fluhouse build`" if is_damaged else "Run `fluhouse build`"
    assert advice in refusal(house, "status")
    house.published.unlink(missing_ok=True)
    succeed(house, "build")
    assert sql(house, "select count(*) from observations where signal = 'wili'") == [(20,)]


def test_a_build_ends_the_advice_to_build_though_it_has_nothing_to_do(house):
    write(house.settings_file, f"{SETTINGS}\n# A remark.")
    assert "Run `fluhouse build`" in succeed(house, "status")
    succeed(house, "build")
    assert "fluhouse build" not in succeed(house, "status")
