"""Hubs that we do not ship: their data is found, or the refusal gives the lines that find it."""

from datetime import date, timedelta

import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.unloading import mark
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.store import Store
from tests.helpers import run, sql, today_is, write
from tests.plain_hub import WEEKS, commit_all, lines_in, submission, table, write_hub
from tests.steps import load

SERIES = "target-data/time-series.csv"
DATED = "as_of,date,location,target,value"
FOUR_DAYS = timedelta(4)


@pytest.fixture
def bare(tmp_path):
    return Home(tmp_path / "bare")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "vale"


def reports(home, *columns):
    return sorted(Store(home).scan("reports").select(columns).collect().rows(), key=str)


def release(day, values, place="North"):
    """Rows of a time series, from the values by the number of their week."""
    return [(day, WEEKS[n], place, "cases", value) for n, value in values.items()]


@pytest.mark.parametrize(
    ("targets", "unit", "files", "expected"),
    [
        pytest.param(
            ["flu positivity", "RSV positivity"],
            "percent",
            {
                "target-data/a/labs.csv": table(
                    "day,area,rsv_pos,influenza_pos", (WEEKS[0], "North", 2, 7)
                )
            },
            {"vale_flu_positivity": 7, "vale_rsv_positivity": 2},
            id="columns of its own",
        ),
        pytest.param(
            ["wk flu cases", "wk covid cases"],
            "count",
            {
                SERIES: table(
                    DATED,
                    *((WEEKS[1], WEEKS[0], "North", *each) for each in (("flu", 7), ("covid", 2))),
                )
            },
            {"vale_wk_flu_cases": 7, "vale_wk_covid_cases": 2},
            id="other names for its targets",
        ),
        pytest.param(
            ["positivity"],
            "proportion",
            {SERIES: table("date,location,value", (WEEKS[0], "North", 7))},
            {"vale_positivity": 7},
            id="a percentage that is called a proportion",
        ),
        pytest.param(
            ["positivity"],
            "proportion",
            {
                SERIES: table(
                    "date,location,value",
                    *((WEEKS[n], "North", v) for n, v in enumerate([0.1, 0.2, 0.5, 4.2, 9.5])),
                )
            },
            {"vale_positivity": 9.5},
            id="a percentage in a season that starts low",
        ),
        pytest.param(
            ["cases"],
            "count",
            {
                f"target-data/{day}.csv": table("date,location,value", (day, "North", 7))
                for day in WEEKS[:2]
            },
            {"vale_cases": 7},
            id="files named after their newest week",
        ),
    ],
)
def test_the_lines_in_a_refusal_make_the_hub_load(bare, folder, targets, unit, files, expected):
    write_hub(folder, files, targets, unit)
    with pytest.raises(FluhouseError, match="Nothing was loaded") as refusal:
        load(bare, [folder], Options())
    assert Store(bare).scan("loads").collect().is_empty()
    write(bare.settings_file, lines_in(refusal.value))
    assert load(bare, [folder], Options()).warnings == []
    assert dict(reports(bare, "signal", "value")) == expected


def test_a_target_without_data_stops_the_load_until_it_is_ignored(bare, folder):
    write_hub(folder, {SERIES: table(DATED, *release(WEEKS[1], {0: 7}))}, ["cases", "deaths"])
    with pytest.raises(FluhouseError, match=r"(?s)'deaths'.*ignore = true"):
        load(bare, [folder], Options())
    write(bare.settings_file, "[hubs.vale.targets.deaths]\nignore = true")
    assert load(bare, [folder], Options()).warnings == []


def test_a_hub_without_any_data_says_how_to_bring_it(bare, folder, tmp_path):
    assert "--signal vale_cases" in load(bare, [write_hub(folder, {})], Options()).warnings[-1]
    own = write(tmp_path / "own.csv", table("date,location,value", (WEEKS[0], "vale:north", 7)))
    load(bare, [own], Options(signal="vale_cases"))
    assert not any("no data for" in each for each in load(bare, [folder], Options()).warnings)
    assert reports(bare, "location") == [("vale:north",)]


def test_dated_files_are_releases_and_the_lag_covers_the_weeks_before_them(bare, folder):
    def rates(*values):
        return table("date,location,value", *((WEEKS[n], "North", v) for n, v in enumerate(values)))

    files = {
        "target-data/latest.csv": rates(5, 7, 9),
        f"target-data/archive/rates_{WEEKS[1] + FOUR_DAYS:%Y%m%d}.csv": rates(5, 6),
        f"target-data/archive/rates_{WEEKS[2] + FOUR_DAYS:%Y%m%d}.csv": rates(5, 7, 9),
    }
    assert load(bare, [write_hub(folder, files)], Options(assume_lag_days=4)).warnings == []
    second_week = Store(bare).scan("reports").filter(date=WEEKS[1]).collect()
    assert second_week["value", "released_on", "assumed_lag_days"].rows() == [
        (6, None, 4),
        (6, WEEKS[1] + FOUR_DAYS, None),
        (7, WEEKS[2] + FOUR_DAYS, None),
    ]


def test_the_lag_that_a_backtest_advises_covers_the_weeks_before_the_first_commit(home, folder):
    rows = ((week, "North", "cases", 20 + n) for n, week in enumerate(WEEKS[:8]))
    commit_all(write_hub(folder, {SERIES: table("date,location,target,value", *rows)}), WEEKS[11])
    run(home, "load", folder, "--assume-lag", 4)
    run(
        home, "backtest", "--hub", "vale", "--models", "naive", "--from", WEEKS[6], "--to", WEEKS[6]
    )
    assert sql(home, "select distinct basis, last_observed from prediction_locations") == [
        ("assumed", WEEKS[5])
    ]


@pytest.mark.parametrize(("settings", "days"), [("", 0), ("has_nominal_releases = true", 4)])
def test_as_of_is_nominal_only_where_the_description_says_so(bare, folder, settings, days):
    write(bare.settings_file, f"[hubs.vale]\n{settings}")
    load(bare, [write_hub(folder, {SERIES: table(DATED, *release(WEEKS[0], {0: 7}))})], Options())
    assert reports(bare, "released_on") == [(WEEKS[0] + timedelta(days),)]


@pytest.mark.parametrize(
    ("later", "withdrawn"),
    [
        pytest.param({0: 5, 1: 6, 3: 8, 4: 9}, [2], id="a week in its middle"),
        pytest.param({0: 5, 1: 6, 2: 7}, [3], id="its newest week"),
        pytest.param({2: 7, 3: 8, 4: 9}, [], id="the start of its history"),
        pytest.param({0: 4, 1: 7, 3: 9, 4: 9}, [], id="only what changed"),
        pytest.param({0: 5, 1: 6, 2: "?", 3: 8}, [], id="a row with a fault"),
    ],
)
@pytest.mark.parametrize("is_one_file", [True, False])
def test_a_week_that_a_whole_release_drops_is_withdrawn(
    bare, folder, later, withdrawn, is_one_file
):
    first = {0: 5, 1: 6, 2: 7, 3: 8}
    releases = (
        release(WEEKS[5], first) + release(WEEKS[5], first, "South"),
        release(WEEKS[6], later),
    )
    if is_one_file:
        write_hub(folder, {SERIES: table(DATED, *releases[0], *releases[1])})
    for rows in () if is_one_file else releases:
        text = table("date,location,target,value", *(row[1:] for row in rows))
        load(bare, [write_hub(folder, {f"target-data/{rows[0][0]}.csv": text})], Options())
    load(bare, [folder], Options())
    blanks = Store(bare).scan("reports").filter(pl.col("value").is_null()).collect()
    assert blanks["location", "date", "released_on"].rows() == [
        ("vale:north", WEEKS[n], WEEKS[6]) for n in withdrawn
    ]


def test_a_count_with_three_decimals_is_judged_by_its_column(bare, folder):
    rows = release(WEEKS[5], {0: 8.0412, 1: 9.106})
    load(bare, [write_hub(folder, {SERIES: table(DATED, *rows)})], Options())
    assert reports(bare, "value") == [(8.0412,), (9.106,)]


def test_a_round_that_is_not_listed_is_scored_like_its_neighbours(home, folder, tmp_path):
    data = {SERIES: table(DATED, *release(WEEKS[11], dict.fromkeys(range(10), 9)))}
    rounds = [WEEKS[4], WEEKS[6]]
    write_hub(folder, data | submission(WEEKS[5]) | submission(WEEKS[6]), reference_date=rounds)
    ((name, text),) = submission(WEEKS[9]).items()
    run(home, "load", folder)
    run(home, "load", write(tmp_path / name.rpartition("/")[2], text))
    for relation in ("scores", "evaluation_scores"):
        assert sql(home, f"select reference_date, wis from {relation} order by all") == [
            (WEEKS[n], 1) for n in (5, 6, 9)
        ]


def test_a_later_window_holds_for_the_open_round_alone_and_is_kept(bare, folder):
    def days_to_deadlines(end, day):
        write_hub(folder, {SERIES: table(DATED, *release(WEEKS[1], {0: 7}))}, end=end)
        with today_is(day):
            load(bare, [folder], Options())
        return [(b - a).days for a, b in Hubs(bare).get("vale").tasks[0].deadlines.items()]

    assert days_to_deadlines(-3, WEEKS[4]) == [-3, -3, -3, -3]
    assert days_to_deadlines(2, WEEKS[5] - timedelta(3)) == [-3, 2, -3, -3]
    assert days_to_deadlines(-3, WEEKS[6] - timedelta(3)) == [-3, 2, -3, -3]
    write(bare.settings_file, "[hubs.vale]\ndeadline_days = -2")
    assert days_to_deadlines(-3, WEEKS[7]) == [-2, 2, -2, -2]


def test_a_window_that_is_longer_than_the_deadline_extends_nothing_unless_it_is_edited(
    bare, tmp_path
):
    rounds, rows = (
        [date(2026, 12, 19)],
        [("2026-12-16", "2026-12-12", "denver", "Flu ED visits pct", 5)],
    )
    ids = {"reference_date": rounds, "target_end_date": rounds, "location": ["denver"]}
    files = {SERIES: table(DATED, *rows)}
    folder = write_hub(tmp_path / "metrocast", files, [rows[0][3]], "percent", -2, **ids)
    with today_is(date(2026, 12, 17)):
        load(bare, [folder], Options())
    assert Hubs(bare).get("metrocast").tasks[0].deadlines == {rounds[0]: date(2026, 12, 16)}


def test_an_extension_that_is_announced_early_does_not_reopen_a_round_that_was_sent(bare, folder):
    write_hub(folder, {SERIES: table(DATED, *release(WEEKS[1], {0: 7}))})
    load(bare, [folder], Options())
    run_ = {"run_id": ["a"], "signal": "vale_cases", "reference_date": WEEKS[5]}
    mark_ = {"run_id": ["a"], "mark": "exported", "hub": "vale"}
    Store(bare).commit({"runs": [pl.DataFrame(run_)], "run_marks": [pl.DataFrame(mark_)]})
    with today_is(WEEKS[5] + timedelta(2)):
        load(bare, [write_hub(folder, {}, end=3)], Options())
    assert Hubs(bare).evidence_of("vale").extensions == {WEEKS[6]: WEEKS[6] + timedelta(3)}


def test_a_folder_that_only_has_flusights_targets_does_not_replace_flusight(bare, tmp_path):
    def hub(name, files=None, end=-3):
        ids = {"location": ["US", "48"]}
        return write_hub(tmp_path / name, files or {}, ["wk inc flu hosp"], end=end, **ids)

    load(bare, [hub("flusight")], Options())
    with pytest.raises(FluhouseError, match="Give --hub flusight if it is that hub"):
        load(bare, [hub("classroom", end=0)], Options())
    load(bare, [tmp_path / "classroom"], Options(hub_name="classroom"))
    load(bare, [hub("flusight-sandbox", {"hub-config/admin.json": '{"name": "Ours"}'})], Options())
    assert list(Hubs(bare).loaded) == ["flusight", "classroom", "flusight-sandbox"]


def test_a_whole_release_that_estimates_every_week_anew_withdraws_what_it_drops(bare, folder):
    first = release(WEEKS[6], {n: 10.11 + n for n in range(6)})
    second = release(WEEKS[7], {n: 10.12 + n for n in (0, 1, 2, 3, 4, 6)})
    load(bare, [write_hub(folder, {SERIES: table(DATED, *first, *second)}, unit="rate")], Options())
    assert (WEEKS[5], None) in reports(bare, "date", "value")


def test_a_hub_whose_places_are_spelled_otherwise_in_its_data_is_refused(bare, folder):
    write_hub(folder, {SERIES: table(DATED, *release(WEEKS[1], {0: 7}, place="Northern"))})
    with pytest.raises(FluhouseError, match=r"under \[hubs.vale.locations\]"):
        load(bare, [folder], Options())
    write(bare.settings_file, "[hubs.vale.locations]\nNorthern = 'vale:north'")
    assert load(bare, [folder], Options()).warnings == []


def test_a_hub_is_set_aside_and_brought_back_without_the_users_files(bare, folder, tmp_path):
    write_hub(folder, {SERIES: table(DATED, *release(WEEKS[1], {0: 7}))})
    own = table("signal,location,date,value", ("beds", "MA", WEEKS[0], 3))
    write(tmp_path / "mine" / "vale" / "beds.csv", own)
    load(bare, [folder, tmp_path / "mine" / "vale"], Options())
    write(bare.settings_file, "[hubs.vale]\nplaces = 'county'")
    load(bare, [folder], Options())
    both = [("MA",), ("county:North",)]
    assert reports(bare, "location") == both
    mark(bare, ["vale"], is_unloaded=True)
    assert reports(bare, "location") == both[:1]
    mark(bare, ["vale"], is_unloaded=False)
    assert reports(bare, "location") == both


def test_two_hubs_that_differ_on_a_place_each_keep_their_own_data(bare, tmp_path):
    def hub(name, in_texas):
        rows = [
            (WEEKS[11], week, code, "wk inc flu hosp", value)
            for week in WEEKS[:10]
            for code, value in {"US": 900, "48": in_texas}.items()
        ]
        files = {SERIES: table(DATED, *rows), "hub-config/admin.json": f'{{"name": "{name}"}}'}
        return write_hub(tmp_path / name, files, ["wk inc flu hosp"], location=["US", "48"])

    assert load(bare, [hub("one", 100)], Options()).warnings == []
    (warning,) = load(bare, [hub("two", 120)], Options()).warnings
    assert "differs from another hub's for 48. Each is now a place of its own" in warning
    assert load(bare, [tmp_path / "two"], Options()).warnings == []
    assert set(reports(bare, "location", "value")) == {("US", 900), ("TX", 100), ("two:48", 120)}


def test_a_home_that_loaded_metrocast_earlier_goes_on_until_its_next_load(
    bare, tmp_path, monkeypatch
):
    rows = [(WEEKS[1], WEEKS[0], "north-carolina", "Flu ED visits pct", 5)]
    folder = tmp_path / "metrocast"
    write_hub(folder, {SERIES: table(DATED, *rows)}, [rows[0][3]], "percent", location=[rows[0][2]])
    with monkeypatch.context() as earlier:
        earlier.delitem(shipped_hubs()["metrocast"].locations, "north-carolina")
        load(bare, [folder], Options())
    assert Hubs(bare).get("metrocast").locations.ours("north-carolina") == "NC"
    assert "set aside" in load(bare, [folder], Options()).warnings[0]
    assert reports(bare, "location") == [("state_system:NC",)]
