"""Tables that a few lines describe, and the guess that a refusal offers."""

import re
import subprocess
from datetime import date, datetime
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import run, sql, today_is, write
from tests.services import serving
from tests.steps import Steps
from tests.tables.homes import reports, store

SARI = """
signal = 'sari'
date_column = 'Woche'
calendar = 'iso'
value_column = 'Inzidenz'
age_column = 'Alter'
where = { Art = 'gesamt' }
location = 'Germany'
places = 'country'
"""
GERMAN = "Woche;Alter;Art;Inzidenz;Quelle\n2025-W01;00+;Gesamt;8,5;x\n2025-W01;0-4;Gesamt;20;x\n"
PLAIN = "signal = 'x'\ndate_column = 'day'\nlocation_column = 'place'\nvalue_column = 'n'\n"
HEADER = "day,place,n\n"


def test_a_long_table_with_its_release_in_its_name(tmp_path):
    text = GERMAN + "2025-W01;00+;RSV;1;x\n2025-W02;00+;Gesamt;3;x\n"
    store(tmp_path, "sari_2025-01-09.csv", text, SARI + "releases = 'file_name'")
    assert reports(tmp_path, "signal", "location", "date", "value", "released_on") == [
        ("sari", "country:DE", "2025-01-05", 8.5, "2025-01-09"),
        ("sari_age_0_4", "country:DE", "2025-01-05", 20, "2025-01-09"),
    ]
    notes = Store(Home(tmp_path / "home")).scan("loads").collect()["notes"].item().to_list()
    assert "Columns that were not read: Quelle." in notes
    assert "Skipped 1 row: a week that had not ended." in notes


def test_the_order_of_a_names_day_is_that_of_the_tables_dates(tmp_path):
    described = PLAIN + "releases = 'file_name'"
    store(tmp_path, "asof_02-03-2025.csv", HEADER + "1/25/25,A,1", described)
    assert reports(tmp_path, "released_on") == [("2025-02-03",)]
    with pytest.raises(FluhouseError, match="--date-order"):
        store(tmp_path, "asof_02-04-2025.csv", HEADER + "2025-01-25,A,1", described)
    with pytest.raises(FluhouseError, match="has no day in its name"):
        store(tmp_path, "asof.csv", HEADER + "2025-01-25,A,1", described)


def test_a_week_that_a_later_file_drops_is_withdrawn(tmp_path):
    weeks = [f"2025-01-{day:02},A,{day}\n" for day in (4, 11, 18, 25)]
    for day, kept in (("01-29", weeks), ("01-31", weeks[:3])):
        store(
            tmp_path, f"x_2025-{day}.csv", HEADER + "".join(kept), PLAIN + "releases = 'file_name'"
        )
    assert reports(tmp_path, "released_on", "value", date=date(2025, 1, 25)) == [
        ("2025-01-29", 25),
        ("2025-01-31", None),
    ]


def test_a_whole_release_withdraws_a_place_and_an_excerpt_does_not(tmp_path):
    described = PLAIN + "releases = 'file_name'\nis_whole = true"
    for day, places in (("08", "ABCD"), ("09", "ABC"), ("10", "A")):
        text = HEADER + "".join(f"2025-01-04,{place},1\n" for place in places)
        store(tmp_path, f"x_2025-01-{day}.csv", text, described)
    assert [row for row in reports(tmp_path, "location", "value") if not row[1]] == [("D", None)]


def test_releases_from_git_and_an_uncommitted_change(tmp_path, monkeypatch):
    def git(*words):
        identity = "-c", "user.name=Test", "-c", "user.email=test@example.org"
        subprocess.run(["git", *identity, *words], cwd=tmp_path / "clone", check=True)

    with pytest.raises(FluhouseError, match="has no history in git"):
        store(tmp_path, "clone/x.csv", HEADER + "2025-01-04,A,1", PLAIN + "releases = 'git'")
    git("init", "--quiet")
    for moment, value in (("01-08T12", 10), ("01-08T15", 11), ("01-15T12", 12)):
        write(tmp_path / "clone/x.csv", f"{HEADER}2025-01-04,A,{value}\n")
        monkeypatch.setenv("GIT_COMMITTER_DATE", f"2025-{moment}:00:00-05:00")
        git("add", ".")
        git("commit", "--quiet", "--message", "Update")
    with today_is(date(2025, 1, 20)):
        store(tmp_path, "clone/x.csv", f"{HEADER}2025-01-04,A,13\n")
        assert not store(tmp_path, "clone/x.csv", f"{HEADER}2025-01-04,A,13\n").load_ids
    assert reports(tmp_path, "released_on", "value") == [
        ("2025-01-08", 11),
        ("2025-01-15", 12),
        ("2025-01-20", 13),
    ]


def test_the_later_time_of_a_day_counts(tmp_path):
    text = "day,place,n,at\n2025-01-04,A,2,1/13/2025 1:00 PM\n2025-01-04,A,1,1/13/2025 11:30 AM"
    store(tmp_path, "x.csv", text, PLAIN + "release_column = 'at'")
    assert reports(tmp_path, "value") == [(2,)]


def test_a_wide_table_by_group_place_and_measure(tmp_path):
    text = "date,Flu visits overall,Flu visits 65+,Flu visits North,Flu deaths overall\n"
    described = "signal = 'flu'\ndate_column = 'date'\nlocation = 'City'\nshape = 'wide'"
    store(tmp_path, "x.csv", text + "2026-01-03,1,2,3,4", described)
    assert reports(tmp_path, "value", "signal", "location") == [
        (1, "flu_visits", "City"),
        (2, "flu_visits_age_65_plus", "City"),
        (3, "flu_visits", "North"),
        (4, "flu_deaths", "City"),
    ]


def test_a_wide_column_called_like_a_position_keeps_its_values(tmp_path):
    described = "signal = 'x'\ndate_column = 1\nlocation = 'CO'\nplaces = 'county'\nshape = 'wide'"
    store(tmp_path, "x.csv", "date,<5,5-17,18-49,50+\n2025-01-04,1,2,3,4", described)
    assert reports(tmp_path, "value", "signal", location="CO")[-1] == (4, "x_age_50_plus")


def test_totals_count_nobody_twice_and_need_every_band(tmp_path):
    lines = ["04,A,0-17,1", "04,A,18+,2", "04,Total,0-17,1", "04,Total,18+,2", "11,A,0-17,5"]
    text = "day,place,age,n\n" + "".join(f"2025-01-{line}\n" for line in lines)
    described = PLAIN + "age_column = 'age'\ngroups_add_up = true\ncovers = 'CO'"
    with pytest.raises(FluhouseError, match="overlap"):
        store(tmp_path, "x.csv", text + "2025-01-04,A,0-4,1", described)
    store(tmp_path, "x.csv", text)
    assert reports(tmp_path, "date", "value", signal="x", location="CO") == [
        ("2025-01-04", 3),
        ("2025-01-11", None),
    ]


def test_repeats_keep_a_limit_and_a_timestamp_keeps_its_own_day(tmp_path):
    midnight = datetime(2025, 1, 6, tzinfo=ZoneInfo("Europe/Berlin"))
    cells = {"day": [midnight] * 2, "place": "A", "n": ["100", "<5"]}
    pl.DataFrame(cells).write_parquet(path := tmp_path / "x.parquet")
    home = Home(tmp_path / "home")
    write(home.settings_file, f"[tables.t]\n{PLAIN}repeats = 'sum'\ncalendar = 'iso'")
    Steps(home).load(paths=[path], table_name="t")
    assert reports(tmp_path, "date", "value", "below") == [("2025-01-12", None, 105)]


def test_totals_and_shares_keep_what_is_known_of_a_suppressed_count(tmp_path):
    lines = ["A,0-17,10,100", "A,18+,<5,100", "B,0-17,20,100", "B,18+,30,200"]
    text = "day,place,age,n,all\n" + "".join(f"2025-01-04,{line}\n" for line in lines)
    more = "age_column = 'age'\ndenominator_column = 'all'\ngroups_add_up = true\ncovers = 'CO'"
    store(tmp_path, "x.csv", text + "2025-01-11,A,0-17,1,9", PLAIN + more, assume_lag_days=3)
    found = reports(tmp_path, "signal", "location", "value", "below", date=date(2025, 1, 4))
    for row in [
        ("x", "B", 50, None),
        ("x", "A", None, 15),
        ("x", "CO", None, 65),
        ("x_age_0_17", "CO", 30, None),
        ("x_share_age_0_17", "CO", 0.15, None),
        ("x_share_age_18_plus", "A", None, 0.05),
    ]:
        assert row in found
    # B has not reported that week.
    assert set(reports(tmp_path, "value", location="CO", date=date(2025, 1, 11))) == {(None,)}
    with pytest.raises(FluhouseError, match="lacks B, which x"):
        store(tmp_path, "y.csv", "day,place,age,n,all\n2025-01-18,A,0-17,1,9", assume_lag_days=3)


def test_a_total_follows_each_parts_releases(tmp_path):
    lines = ["A,1,01-06", "B,2,01-07", "A,5,01-09"]
    text = "day,place,n,at\n" + "".join(f"2025-01-04,{s[:4]}2025-{s[4:]}\n" for s in lines)
    store(tmp_path, "x.csv", text, PLAIN + "release_column = 'at'\ncovers = 'CO'")
    assert reports(tmp_path, "released_on", "value", location="CO") == [
        ("2025-01-06", None),
        ("2025-01-07", 3),
        ("2025-01-09", 7),
    ]


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("day,town,n\n2025-01-04,A,1", "", r"has no column `place` that \[tables.t\] names"),
        (HEADER + "2025-01-04,A,1\n2025-01-11,A,many", "", "line 3: `n` is 'many'"),
        (HEADER + "202501,A,1", "", 'Add calendar = "mmwr" or "iso"'),
        (HEADER + "2025-01-04,A,1", "where = { place = 'B' }", "no row with the values"),
        (HEADER + "2025-01-04,A,1", "location = 'A'", "line 1, tables.t: give `location` or"),
        (HEADER + "2025-01-04,A,1", "kind = 'rate'\ncovers = 'CO'", "only counts add up"),
        ("day,place,n,lab\n2025-01-04,A,1,a\n2025-01-04,A,2,b", "", "line 3: .* differ in `lab`"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(tmp_path, text, more, message):
    with pytest.raises(FluhouseError, match=message):
        store(tmp_path, "x.csv", text, PLAIN + more)
    assert not reports(tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "visits 2025-01-14.csv",
            "period,geography,ageGroup,numerator,denominator\n2025-01,Denver,00-04,20,800",
            ("visits_share_age_0_4", "Denver", "2025-01-04", 0.025),
        ),
        (
            "reports.csv",
            "site,reference_date,report_date,count\nA,2025-01-04,2025-01-08,9\n"
            "A,2025-01-04,2025-01-15,-1",
            ("reports", "A", "2025-01-04", 8),
        ),
        (
            "inc.csv",
            "week,inc100,geo_name\n202552,260,France\n202601,240,France",
            ("inc", "country:FR", "2026-01-04", 240),
        ),
    ],
)
def test_the_guess_in_a_refusal_loads_the_file_when_it_is_pasted(tmp_path, name, text, expected):
    with pytest.raises(FluhouseError) as refusal:
        store(tmp_path, name, text)
    assert "search volume" not in str(refusal.value)
    write(tmp_path / "home/fluhouse.toml", re.search(r"(?s)\[tables.*\n\n", str(refusal.value))[0])
    store(tmp_path, name, text)
    assert expected in reports(tmp_path)


def test_a_dry_run_shows_the_signals_and_stores_nothing(tmp_path):
    home = Home(tmp_path / "home")
    write(home.settings_file, f"[tables.sari]\n{SARI}")
    printed = run(
        home, "load", write(tmp_path / "a.csv", GERMAN), "--table", "sari", "--dry-run"
    ).out
    assert "sari_age_0_4: 1 value from 2025-01-05 to 2025-01-05, in country:DE" in printed
    assert not reports(tmp_path) and not home.published.exists()


def test_a_table_is_fetched_by_name_and_by_the_week(home):
    with serving() as services:
        address = f"url = '{services.url}/flusight/sari.csv'"
        weekly = "[weekly]\nsources = []\nsignals = ['sari']\nmodels = ['naive']\n"
        write(home.settings_file, f"{weekly}[tables.sari]\n{SARI}\n{address}")
        services.hub_files["sari.csv"] = GERMAN
        with today_is(date(2025, 1, 9)):
            run(home, "fetch", "table", "sari")
        with today_is(date(2025, 1, 10)):
            run(home, "fetch", "table", "sari")
        services.hub_files["sari.csv"] = GERMAN.replace("8,5", "9,5")
        with today_is(date(2025, 1, 11)):
            run(home, "weekly")
    versions = "select value, day(valid_from) from observations where signal = 'sari' order by 2"
    assert sql(home, versions) == [(8.5, 9), (9.5, 11)]
    assert sql(home, "select count(*) from loads") == [(2,)]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "ILIARIRates.csv",
            "survtype,countryname,yearweek,indicator,age,value\n"
            "primary care syndromic,Malta,2025-W01,ILIconsultationrate,0-4,3.5",
            ("erviss_ili_rate_age_0_4", "country:MT", "2025-01-05", 3.5),
        ),
        (
            "VIW_FNT.csv",
            "COUNTRY_CODE,ISO_YEAR,ISO_WEEK,ORIGIN_SOURCE,SPEC_PROCESSED_NB,INF_ALL\n"
            "KEN,2024,2,SENTINEL,40,5\nKEN,2024,2,NONSENTINEL,60,15\nX09,2024,2,SENTINEL,1,9",
            ("flunet_flu_positivity", "country:KE", "2024-01-14", 0.2),
        ),
        (
            "ARE-Konsultationsinzidenz.tsv",
            "Saison\tKalenderwoche\tBundesland\tAltersgruppe\tARE_Konsultationsinzidenz\n"
            "2023/24\t2024-W02\tBundesweit\t00+\t900\n2023/24\t2024-W02\tBayern\t00+\t800",
            ("rki_ari_rate", "country:DE", "2024-01-14", 900),
        ),
        (
            "GrippeWeb.tsv",
            "Kalenderwoche\tErkrankung\tAltersgruppe\tRegion\tInzidenz\n"
            "2024-W02\tILI\t0-14\tBundesweit\t900",
            ("grippeweb_ili_rate_age_0_14", "country:DE", "2024-01-14", 900),
        ),
        (
            "IfSG_Influenzafaelle.tsv",
            "Meldewoche\tRegion\tAltersgruppe\tFallzahl\n2024-W02\tBayern\tUnbekannt\t7",
            ("rki_flu_cases_age_unknown", "land:Bayern", "2024-01-14", 7),
        ),
        (
            "target-survstat-rsv.csv",
            "date,year,week,location,age_group,value\n2024-01-14,2024,2,DE-BY,00+,7",
            ("respinow_rsv_cases", "country:DE-BY", "2024-01-14", 7),
        ),
        (
            "rsv.csv",
            "level,pcr_percent_positive,posted,mmwrweek_end\n"
            "Region 4,6.5,01/18/2024 09:00:00 AM,01/13/2024 12:00:00 AM",
            ("nrevss_rsv_positivity", "HHS4", "2024-01-13", 6.5),
        ),
        (
            "samples.csv",
            "sewershed_id,sample_collect_date,pcr_target,pcr_target_flowpop_lin\n"
            "1001,2024-01-09,fluav,10\n1001,2024-01-09,fluav,30",
            ("nwss_fluav", "sewershed:1001", "2024-01-09", 20),
        ),
        (
            "levels.csv",
            "Site,Week_End,Pathogen_Target,Site_WVAL\nID:12,2024-01-13,RSV,2.5",
            ("nwss_level_rsv", "sewershed:ID:12", "2024-01-13", 2.5),
        ),
        (
            "ukhsa.csv",
            "topic,geography_type,geography,metric,sex,age,stratum,date,metric_value\n"
            "RSV,Nation,England,RSV_testing_positivityByWeek,all,00-04,default,2024-01-08,9.5",
            ("ukhsa_rsv_testing_positivitybyweek_age_0_4", "country:GB-ENG", "2024-01-14", 9.5),
        ),
        (
            "rvdss.csv",
            "epiweek,time_value,issue,geo_type,geo_value,flu_pct_positive\n"
            "202402,2024-01-13,2024-01-19,nation,ca,12",
            ("flu_pct_positive", "country:CA", "2024-01-13", 12),
        ),
    ],
)
def test_a_publishers_layout_needs_no_description(tmp_path, name, text, expected):
    store(tmp_path, name, text)
    assert expected in reports(tmp_path)


def test_the_users_description_comes_before_a_shipped_one(tmp_path):
    text = "Kalenderwoche\tAltersgruppe\tSARI\tHospitalisierungsinzidenz\n2024-W02\t00+\tGesamt\t9"
    write(
        tmp_path / "home/fluhouse.toml",
        "[tables.own]\nlike = 'rki_sari'\nfiles = 'own*'\nseries = [{ signal = 'own' }]",
    )
    for name in ("own.tsv", "other.tsv"):
        Steps(Home(tmp_path / "home")).load(paths=[write(tmp_path / name, text)])
    assert reports(tmp_path, "load_id", "signal") == [(1, "own"), (2, "rki_sari_rate")]
