from datetime import date, timedelta

import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.clock import eastern_today
from fluhouse.ingest.readers.cdc_tables import NHSN_COLUMNS
from fluhouse.ingest.unloading import mark
from fluhouse.warehouse.store import Store
from tests.services import Reply
from tests.small_hub import ROUND, write_hub

WEEKS = [date(2018, 12, 15) + timedelta(weeks=n) for n in range(4)]
FORECAST = (
    "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
    f"{ROUND},wk inc flu hosp,0,{ROUND},25,quantile,0.5,7"
)


def issued(n_releases, lag_days):
    """Each release has every week so far, with its own number as the value."""
    return [
        (WEEKS[release] + timedelta(lag_days), week, release + 1.0)
        for release in range(n_releases)
        for week in WEEKS[: release + 1]
    ]


@pytest.fixture(autouse=True)
def post(services, tmp_path):
    def releases(count):
        rows = pl.DataFrame(
            issued(count, 4), ["as_of", "target_end_date", "observation"], orient="row"
        )
        rows = rows.with_columns(target=pl.lit("wk inc flu hosp"), location=pl.lit("25"))
        services.post_admissions(rows, write_hub(tmp_path / "hub") / "hub-config")
        places = {"nation": "us", "hhs": "4", "census_division": "4", "state": "ny_minus_nyc"}
        services.archive = pl.DataFrame(
            {"signal": signal, "report_time": f"{day}T00:00:00Z", "geo_type": level}
            | {"geo_value": place, "age_group": "all", "fill_method": "source"}
            | {"reference_time": week, "value": value}
            for day, week, value in issued(count, 6)
            for level, place in places.items()
            for signal in ("ili" if level == "state" else "wili", "pct_positive")
        )
        services.issues = pl.DataFrame(
            {"release_date": str(day), "region": "nat", "issue": 201849 + int(value)}
            | {"epiweek": 201850 + WEEKS.index(week), "wili": value}
            for day, week, value in issued(min(count, 3), 6)
        )
        for name, weeks in {"mpgq-jmmr": WEEKS[:count], "ua7e-t2fy": WEEKS[: count - 1]}.items():
            services.nhsn_tables[name] = pl.DataFrame(
                {"weekendingdate": f"{week}T00:00:00.000", "jurisdiction": place, "other": 1}
                | {"totalconfflunewadm": 5.0, "totalconfflunewadmperchosprep": 90.0}
                | {"totalconfc19newadm": 7.0, "totalconfrsvnewadm": 2.0}
                for week in weeks
                for place in ("USA", "Region 1", "MA")
            )
        days = {WEEKS[0] + timedelta(n): 9 * (n % 2 == 0) for n in range(2 * count - 1)}
        services.views = {"Influenza": days, "A/B_flu": days}

    releases(2)
    return releases


def stored(home, table="reports"):
    return Store(home).scan(table).collect()


@pytest.mark.parametrize(
    ("source", "more", "n_series"),
    [("flusight", {}, 1), ("fluview", {}, 8), ("fluview", {"api": "v3"}, 1)],
)
def test_only_what_is_new_is_stored(home, fetch, post, source, more, n_series):
    names = ["nation"] if more else []
    fetch(source, *names, **more)
    assert not fetch(source, *names, **more).load_ids
    post(3)
    fetch(source, *names, **more)
    rows = stored(home)
    expected = issued(3, 4 if source == "flusight" else 6) * n_series
    assert sorted(rows["released_on", "date", "value"].rows()) == sorted(expected)
    assert rows.n_unique(["signal", "location"]) == n_series


def test_only_what_is_new_is_asked_for(services, home, fetch):
    for _ in range(2):
        fetch("fluview")
    assert services.asked[-1][1]["report_time_query"] == ">=2018-12-28"
    assert set(stored(home)["location"]) == {"US", "HHS4", "CEN4", "NY_MINUS_NYC"}
    for _ in range(2):
        fetch("flusight")
    large = [headers for path, _, headers in services.asked if "time-series" in path]
    assert ["If-None-Match" in headers for headers in large] == [False, True]


def test_a_fetch_after_an_unload_gets_the_missing_releases_again(home, fetch, post):
    mark(home, [str(fetch("flusight").load_ids[0])], is_unloaded=True)
    post(3)
    fetch("flusight")
    assert len(stored(home)) == 6


def test_data_that_the_time_series_lacks_counts_from_today(services, home, fetch, post):
    lagging = services.hub_files["target-data/time-series.csv"]
    post(3)
    services.hub_files["target-data/time-series.csv"] = lagging
    fetch("flusight")
    assert stored(home).filter(date=WEEKS[2])["released_on"].to_list() == [eastern_today()]


def test_teams_are_fetched_and_a_mistyped_one_is_named(services, home, fetch, post):
    services.hub_files[f"model-output/A-team/{ROUND}-A-team.csv"] = FORECAST
    with pytest.raises(FluhouseError, match="no model of a hub"):
        fetch("flusight", "../x")
    assert "no forecast by a-team" in fetch("flusight", "a-team").warnings[0]
    assert len(stored(home)) == 3
    fetch("flusight", "A-team")
    assert stored(home, "runs")["model_id"].to_list() == ["A-team"]
    # The team is remembered, and its mistake holds nothing else up.
    services.hub_files[f"model-output/A-team/{ROUND}-A-team.csv"] = FORECAST[:-1] + "seven"
    post(3)
    assert "A-team.csv, line 2" in fetch("flusight").warnings[0]
    assert len(stored(home)) == 6


def test_a_corrected_newest_week_is_fetched(services, home, fetch):
    fetch("flusight")
    path = "target-data/target-hospital-admissions.csv"
    services.hub_files[path] = services.hub_files[path].replace("2.0", "9.0")
    fetch("flusight")
    assert set(stored(home).filter(released_on=eastern_today())["value"]) == {9}


def test_a_state_without_patients_has_no_ili(services, home, fetch):
    first = services.archive.filter(signal="ili").head(1)
    patients = first.with_columns(signal=pl.lit("num_patients"), value=0.0)
    services.archive = pl.concat([services.archive, patients])
    fetch("fluview", "state")
    assert stored(home).filter(signal="wili").sort("released_on")["value"].to_list() == [None, 2, 2]


def test_a_range_that_delphi_cuts_short_is_halved(services, home, fetch, post):
    post(3)
    services.most_rows = 3
    fetch("fluview", "nation", api="v3")
    assert len(stored(home)) == 6


def test_nhsn_is_paged_and_the_table_that_reaches_further_is_taken(services, home, fetch):
    services.most_rows = 4
    fetch("nhsn")
    rows = stored(home)
    assert len(rows) == 4 * 2 * 3
    assert set(rows["signal", "value", "released_on"].rows()) == {
        ("flu_admissions", 5, eastern_today()),
        ("covid_admissions", 7, eastern_today()),
        ("rsv_admissions", 2, eastern_today()),
        ("share_reporting", 0.9, eastern_today()),
    }
    assert not fetch("nhsn").load_ids


def test_page_views_go_on_from_the_last_day_and_fill_quiet_ones(services, home, fetch, post):
    articles = ("influenza", "A/B flu", "No such page")
    fetch("pageviews", *articles)
    assert not fetch("pageviews", *articles).load_ids
    post(3)
    fetch("pageviews", *articles)
    assert services.asked[-2][0].startswith("Influenza/daily/2018121700/")
    days = stored(home, "searches").filter(query="a/b flu").unique("date").sort("date")
    assert days["value"].to_list() == [9, 0, 9, 0, 9]


BAD_REPLIES = {
    "empty": lambda whole: "",
    "cut short": lambda whole: whole[:-4],
    "an error": lambda whole: '{"result": -1, "error": true, "message": "database error"}',
    "a page": lambda whole: "<html>Sign in</html>\n",
    "no rows": lambda whole: whole.partition("\n")[0] + "\n" if whole[0] != "{" else "{}",
    "a bad value": lambda whole: whole.replace("2018", "1018"),
}


@pytest.mark.parametrize("damage", BAD_REPLIES.values(), ids=BAD_REPLIES)
@pytest.mark.parametrize("service", ["flusight", "delphi", "delphi_v3", "nhsn", "pageviews"])
def test_a_service_that_sends_nothing_sound_stores_nothing_and_the_next_fetch_works(
    services, home, fetch, service, damage
):
    source = "fluview" if "delphi" in service else service
    names, api = (["nation"], "v3") if service == "delphi_v3" else ([], "v5")
    usual = getattr(services, service)
    setattr(services, service, lambda *request: Reply(damage(usual(*request).body)))
    with pytest.raises(FluhouseError, match="Nothing was loaded"):
        fetch(source, *names, api=api)
    assert not home.store.exists()
    setattr(services, service, usual)
    assert fetch(source, *names, api=api).load_ids


def test_a_key_is_sent_in_a_header_and_kept_nowhere(services, home, fetch, monkeypatch, capsys):
    monkeypatch.setenv("DELPHI_EPIDATA_KEY", "s3cret")
    refusal = '{"detail": "s3cret is not a key"}'
    services.faults = {2: Reply(refusal), 3: Reply(refusal, 401), 4: Reply(refusal, 503)}
    warnings = fetch("fluview").warnings
    assert ["(the key) is not a key" in warning for warning in warnings] == [True, True, False]
    assert {headers["token"] for *_, headers in services.asked} == {"s3cret"}
    files = [path.read_bytes() for path in home.path.rglob("*") if path.is_file()]
    assert not any(b"s3cret" in text for text in [*files, capsys.readouterr().out.encode()])


SERIES, NEWEST = "target-data/time-series.csv", "target-data/target-hospital-admissions.csv"
LOCATIONS = "auxiliary-data/locations.csv"


@pytest.mark.parametrize("damage", [*BAD_REPLIES.values(), None], ids=[*BAD_REPLIES, "gone"])
@pytest.mark.parametrize("path", [SERIES, NEWEST, LOCATIONS, "hub-config/tasks.json"])
def test_no_one_file_of_the_hub_holds_up_the_newest_week(services, home, fetch, post, path, damage):
    fetch("flusight")
    post(3)
    whole = services.hub_files[path]
    text = whole if isinstance(whole, str) else whole.decode()
    services.hub_files[path] = damage and damage(text)
    result = fetch("flusight")
    assert stored(home).filter(date=WEEKS[2])["value"].to_list() == [3]
    # A hub may remove its newest data, and a name that is cut short looks whole.
    is_harmless = (path, damage) in [(NEWEST, None), (LOCATIONS, BAD_REPLIES["cut short"])]
    is_same = services.hub_files[path] in (text, "{}")
    assert any(path in warning for warning in result.warnings) or is_same or is_harmless
    services.hub_files[path] = whole
    assert fetch("flusight").warnings == []
    assert WEEKS[2] + timedelta(4) in stored(home)["released_on"]


def test_a_rerun_of_the_hubs_script_is_shown_once(services, home, fetch, post):
    told = []
    for count in (2, 3):
        post(count)
        header, first, rest = services.hub_files[SERIES].split("\n", 2)
        services.hub_files[SERIES] = "\n".join([header, first.replace("1.0", "8.0"), first, rest])
        told.append(fetch("flusight").warnings)
    assert ("line 2: its value 8.0 contradicts the later line 3" in told[0][0], told[1]) == (
        True,
        [],
    )
    assert 8.0 not in stored(home)["value"]


def test_a_newest_file_that_was_wrong_for_a_while_is_corrected(services, home, fetch):
    right = services.hub_files[NEWEST]
    for text in (right, right.replace("2.0", "9.0"), right):
        services.hub_files[NEWEST] = text
        fetch("flusight")
    assert stored(home).filter(date=WEEKS[1])["value"].to_list() == [2, 9, 2]


def test_a_teams_file_that_was_down_is_asked_for_again(services, home, fetch):
    services.hub_files[path := f"model-output/A-team/{ROUND}-A-team.csv"] = FORECAST
    usual = services.flusight
    services.flusight = lambda at, *rest: Reply(status=500) if at == path else usual(at, *rest)
    assert "answered 500" in fetch("flusight", "A-team").warnings[0]
    services.flusight = usual
    fetch("flusight")
    assert stored(home, "runs")["model_id"].to_list() == ["A-team"]


def test_one_of_delphis_tables_that_is_down_costs_only_itself(services, home, fetch):
    services.archive = services.archive.remove(signal="pct_positive", geo_type="hhs")
    assert "fluview_resp_lab_clinical-hhs.csv" in fetch("fluview").warnings[0]
    assert stored(home).n_unique(["signal", "location"]) == 7


def test_nhsn_is_waited_for_and_its_tables_stand_in_for_each_other(services, home, fetch):
    # These tables have no ages, so each is asked for twice.
    services.faults = {1: Reply(status=202), 5: Reply('{"error": true, "message": "Gone"}', 403)}
    assert "answered 403 Forbidden, and says 'Gone'" in fetch("nhsn").warnings[0]
    assert set(stored(home)["date"]) == {WEEKS[0]}


def test_a_place_whose_ili_has_ended_is_named_once(services, home, fetch):
    def post(n_weeks):
        services.archive = pl.DataFrame(
            {"signal": signal, "report_time": str(week + timedelta(6)), "geo_type": "state"}
            | {"geo_value": place, "reference_time": week, "value": 2}
            for place, n in {"ny": 2, "nyc": 2, "ny_minus_nyc": n_weeks}.items()
            for week in (WEEKS[0] + timedelta(weeks=number) for number in range(n))
            for signal in ("ili", "pct_positive")
        )

    for n_weeks in (12, 13):
        post(n_weeks)
        assert fetch("fluview", "state").warnings == []
    (note,) = stored(home, "loads")["notes"].explode().drop_nulls()
    assert f"NY and NYC ended with the week to {WEEKS[1]}" in note
    assert len(stored(home).filter(signal="wili", location="NY_MINUS_NYC")) == 13


def test_nhsn_gives_its_ages_where_the_table_has_them(home, services, fetch):
    counts = dict.fromkeys(NHSN_COLUMNS, "1")
    table = pl.DataFrame([{"weekendingdate": "2025-01-04", "jurisdiction": "MA", **counts}])
    services.nhsn_tables = dict.fromkeys(["mpgq-jmmr", "ua7e-t2fy"], table)
    fetch("nhsn")
    assert (stored(home)["signal"].n_unique(), len(stored(home, "signal_descriptions"))) == (31, 21)
