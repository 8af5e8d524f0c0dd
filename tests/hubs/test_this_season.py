"""A Wednesday under the rules of 2026-27, against stand-ins for the five hubs."""

import shutil
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fluhouse
from fluhouse.models.distributions import LEVELS
from tests import this_season
from tests.helpers import attempt, copy, frame, run, sql, today_is, write
from tests.services import serving
from tests.this_season import HUBS, LAST_WEEK, ROUND, WEDNESDAY, WEEK

VISITS = "wk inc flu prop ed visits"
ALL = "--hubs", ",".join(HUBS)


@contextmanager
def hubs_on(home, day, more="", **state):
    with serving() as services, today_is(day):
        services.hub_files = this_season.files(day, **state)
        write(home.settings_file, this_season.settings(services.url, more))
        yield services


@pytest.fixture(scope="module")
def fetched(build_once, blank):
    def fill(home):
        with hubs_on(home, WEDNESDAY):
            warned = [run(home, "fetch", "hub", name).err for name in HUBS]
        write(home.path / "warned.txt", "".join(warned))

    return build_once("this season, fetched", fill, blank)


@pytest.fixture(scope="module")
def wednesday(build_once, fetched):
    def fill(home):
        with hubs_on(home, WEDNESDAY):
            ran = run(home, "weekly", *ALL)
        write(home.path / "printed.txt", ran.out)
        write(home.path / "warned.txt", (home.path / "warned.txt").read_text() + ran.err)

    return build_once("this season", fill, fetched)


def submitted(home):
    return {p.parts[-4]: p for p in home.path.glob("submissions/*/model-output/*/*")}


def rows_of(path):
    if path.suffix == ".parquet":
        return pl.read_parquet(path)
    return pl.read_csv(path, infer_schema=False).cast({"value": pl.Float64})


def validated(home, rows, path, hub):
    path.parent.mkdir(parents=True, exist_ok=True)
    (rows.write_parquet if path.suffix == ".parquet" else rows.write_csv)(path)
    return " ".join(fluhouse.Warehouse(home.path).validate(path, hub=hub).problems)


def test_a_sound_week_gives_five_valid_files_and_no_warning(wednesday):
    assert sorted(submitted(wednesday)) == sorted(HUBS)
    for name, path in submitted(wednesday).items():
        assert fluhouse.Warehouse(wednesday.path).validate(path, hub=name).problems == []
    assert "Warning" not in (wednesday.path / "warned.txt").read_text()


def test_flusights_quantiles_are_capped_in_the_file_alone(wednesday, tmp_path):
    path = submitted(wednesday)["flusight"]
    rows = rows_of(path)
    highest = dict(rows.filter(target=VISITS).group_by("output_type").agg(pl.max("value")).rows())
    assert highest["quantile"] == 0.25 < highest["sample"]
    assert f"values of {VISITS} at 0.25" in (wednesday.path / "printed.txt").read_text()
    stored = "select max(value) from hub_predictions where output_type = 'quantile' and target = ?"
    assert sql(wednesday, stored, VISITS)[0][0] > 0.25

    over = rows.with_columns(pl.col("value").replace(0.25, 0.2501))
    assert "over the hub's cap of 0.25" in validated(
        wednesday, over, tmp_path / path.name, "flusight"
    )


def test_metrocast_gets_samples_for_exactly_its_weeks(wednesday, tmp_path):
    path = submitted(wednesday)["metrocast"]
    rows = pl.read_parquet(path)
    assert "horizon" not in rows and set(rows["output_type"]) == {"sample"}
    weeks = rows.group_by("target", "location", "output_type_id").agg(
        pl.col("target_end_date").sort()
    )
    assert dict(weeks.select("target", "target_end_date").unique().rows()) == {
        "Flu ED visits pct": [ROUND + n * WEEK for n in range(4)],
        "Flu hosp admits": [ROUND + n * WEEK for n in range(-1, 4)],
    }
    assert weeks.group_by("target", "location").len()["len"].to_list() == [100] * 7
    late_week = pl.col("target_end_date") < ROUND
    assert rows.filter(late_week, location="california")["value"].n_unique() > 20
    problems = validated(wednesday, rows.remove(late_week), tmp_path / path.name, "metrocast")
    assert f"every week from {ROUND - WEEK}" in problems


def test_north_carolina_is_each_hubs_own(wednesday):
    newest = """
        select hub, value from hub_locations inner join latest_observations using (location)
        where code in ('37', 'north-carolina') and signal = 'flu_ed_share' and date = ?
    """
    shares = dict(sql(wednesday, newest, ROUND - WEEK))
    assert shares["metrocast"] / shares["flusight"] == pytest.approx(11 / 8, rel=0.01)


def test_respicasts_snapshots_are_its_releases_and_are_fetched_once(fetched, tmp_path):
    days = "select distinct valid_from from observations where signal = 'ili_incidence'"
    weekdays = [day.weekday() for (day,) in sorted(sql(fetched, days))]
    assert weekdays == [4, 4, 4, 4, 0, 4, 4]
    home = copy(fetched, tmp_path / "home")
    with hubs_on(home, WEDNESDAY) as services:
        assert "snapshots" not in run(home, "fetch", "hub", "respicast").out
    assert sum("ERVISS" in path and "ILI" in path for path, *_ in services.asked) <= 5


@pytest.mark.parametrize("hubs", [("--hubs", "metrocast"), ()], ids=["metrocast", "no --hubs"])
def test_a_hubs_file_is_the_same_when_it_is_served_alone(wednesday, fetched, tmp_path, hubs):
    home = copy(fetched, tmp_path / "home")
    with today_is(WEDNESDAY):
        run(home, "weekly", "--no-fetch", *hubs)
    (alone,) = home.path.glob("submissions/**/model-output/*/*")
    together = submitted(wednesday)[hubs[1] if hubs else "flusight"]
    assert_frame_equal(rows_of(alone), rows_of(together), check_exact=True)


def test_a_run_for_one_hub_changes_no_export_of_another(wednesday, tmp_path):
    home = copy(wednesday, tmp_path / "home")
    write(
        home.settings_file,
        home.settings_file.read_text().replace("history_weeks = 3", "seed = 5\nhistory_weeks = 3"),
    )
    with today_is(WEDNESDAY):
        run(home, "forecast", "--hub", "metrocast", "--signal", "flu_ed_share")
    asked = "--hub", "flusight", "--reference-date", ROUND, "--to", tmp_path / "out"
    run(home, "export", *asked)
    (again,) = tmp_path.glob("out/model-output/*/*")
    assert again.read_bytes() == submitted(wednesday)["flusight"].read_bytes()
    shown = "select * from predictions where location = 'CO' order by all"
    assert_frame_equal(frame(home, shown), frame(wednesday, shown))


def test_long_term_forecasts_reach_the_seasons_end(fetched, tmp_path):
    home, long_term = copy(fetched, tmp_path / "home"), "long_term_forecasts: true\n"
    write(tmp_path / "hub/model-metadata/fluhouse-baseline.yml", long_term)
    chosen = "--hub", "metrocast", "--reference-date", ROUND
    export = "export", *chosen, "--model", "baseline", "--to", tmp_path / "hub"
    with today_is(WEDNESDAY):
        run(home, "forecast", *chosen, "--models", "baseline")
        assert (
            "`long_term_forecasts = true` under [hubs.metrocast.submission]"
            in attempt(home, *export).err
        )
        with home.settings_file.open("a") as settings:
            settings.write("[hubs.metrocast.submission]\nlong_term_forecasts = true\n")
        run(home, "forecast", *chosen, "--models", "baseline")
    run(home, *export)
    (path,) = tmp_path.glob("hub/model-output/*/*")
    rows = pl.read_parquet(path)
    assert set(rows.group_by("target", "location").agg(pl.max("target_end_date"))[:, -1]) == {
        LAST_WEEK
    }
    assert validated(home, rows, path, "metrocast") == ""
    short = rows.filter(pl.col("target_end_date") <= ROUND + 3 * WEEK)
    assert f"to {LAST_WEEK}, by `long_term" in validated(home, short, path, "metrocast")


def test_one_teams_files_for_two_hubs_are_each_scored_in_their_hub(fetched, tmp_path):
    home, day = copy(fetched, tmp_path / "home"), ROUND - 2 * WEEK
    task = {"reference_date": day, "target_end_date": day}
    draws = np.random.default_rng(0).uniform(10, 30, 100)
    samples = pl.DataFrame(
        {"target": "Flu ED visits pct", "location": "colorado", "output_type": "sample"}
        | task
        | {"output_type_id": [f"s{n}" for n in range(100)], "value": draws}
    )
    late = samples.with_columns(
        target=pl.lit("Flu hosp admits"), location=pl.lit("bay-area"), target_end_date=day - WEEK
    )
    quantiles = pl.DataFrame(
        {"target": VISITS, "location": "08", "horizon": 0, "output_type": "quantile", **task}
        | {"output_type_id": LEVELS.round(3), "value": 0.1}
    )
    name = f"model-output/a-team/{day}-a-team"
    with hubs_on(home, WEDNESDAY) as services:
        services.hub_files[f"flusight/{name}.csv"] = quantiles.write_csv()
        services.hub_files[f"metrocast/{name}.parquet"] = this_season.parquet(
            pl.concat([samples, late])
        )
        for hub in ("flusight", "metrocast"):
            assert "Warning" not in run(home, "fetch", "hub", hub, "--models", "a-team").err

    truth = "select value from latest_observations where (signal, location, date) = (?, 'CO', ?)"
    ((seen,),) = sql(home, truth, "flu_ed_share", day)
    misses = np.quantile(draws / 100, LEVELS) - seen
    board = dict(sql(home, "select evaluation_set, wis from leaderboard"))
    assert board.pop("metrocast_flu_hosp_admits 2026/27") > 100
    assert board == pytest.approx(
        {
            "flu_ed_share 2026/27": seen - 0.1,
            "flu_ed_share 2026/27 metrocast": 2 * np.mean(((misses > 0) - LEVELS) * misses),
        }
    )
    in_hubs = "select hub, min(horizon), count(*) from hub_predictions group by hub order by hub"
    assert sql(home, in_hubs) == [("flusight", 0, 23), ("metrocast", -1, 200)]
    assert sql(home, "select count(*) from scores where location = 'CO'") == [(1,)]


def test_an_extended_round_is_served_and_keeps_its_deadline(fetched, tmp_path):
    home, held = copy(fetched, tmp_path / "home"), ROUND + WEEK
    monday, extended = held + timedelta(2), {"window_ends": {"flusight": 3}}
    weekly = "weekly", "--hubs", "flusight"
    with hubs_on(home, WEDNESDAY + WEEK, **extended):
        assert f"is due by {held + timedelta(3)}" in run(home, *weekly).err
    assert not submitted(home)
    with hubs_on(home, monday, newest=ROUND, **extended):
        assert "Warning" not in run(home, *weekly).err
    assert submitted(home)["flusight"].name.startswith(f"{held}-")

    with hubs_on(home, WEDNESDAY + 2 * WEEK, newest=held):
        run(home, "fetch", "flusight")
        span = "--from", ROUND, "--to", held + WEEK
        run(home, "backtest", "--signal", "flu_admissions", "--models", "naive", *span)
    days = "select cutoff - reference_date from {} and reference_date >= ? order by reference_date"
    for rounds, expected in {
        "prediction_runs where model_id = 'naive'": [-3, 3, -3],
        "hub_rounds where hub = 'flusight' and signal = 'flu_ed_share'": [-3, 3, -3],
        "hub_rounds where hub = 'metrocast' and signal = 'flu_ed_share'": [-3, -3, -3],
    }.items():
        assert [n for (n,) in sql(home, days.format(rounds), ROUND)[:3]] == expected


def test_the_real_rules_of_this_season_are_kept(home, real_data, tmp_path):
    with hubs_on(home, WEDNESDAY) as services:
        for path in (folder := real_data / "hubs" / "rules_2026-27").glob("*/hub-config/*"):
            services.hub_files[path.relative_to(folder).as_posix()] = path.read_bytes()
        ran = run(home, "weekly", "--hubs", "flusight,metrocast")
    assert "Warning" not in ran.err
    for name, path in submitted(home).items():
        shutil.copytree(folder / name / "hub-config", path.parents[2] / "hub-config")
        assert "Valid by" in run(home, "validate", path).out
    visits = rows_of(submitted(home)["flusight"]).filter(target=VISITS, output_type="quantile")
    assert visits["value"].max() == 0.25
    assert pl.read_parquet(submitted(home)["metrocast"])["target_end_date"].min() == ROUND - WEEK
