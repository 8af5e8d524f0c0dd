"""A hub that the code has never heard of, from `load` to a valid export."""

import shutil
from datetime import timedelta

import hubdata
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse import FluhouseError
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest.readers.format import Options
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests import quick_models
from tests.helpers import attempt, copy, frame, run, sql, write
from tests.invented_hub import CODES, LEVELS, ROUNDS, observations, write_hub
from tests.steps import load

BACKTEST = "backtest", "--hub", "valley", "--from", ROUNDS[0], "--to", ROUNDS[-1]


@pytest.fixture(scope="module")
def valley(build_once, blank):
    def fill(home):
        write(home.settings_file, quick_models.TOML)
        run(home, "load", write_hub(home.path / "valley"))
        run(home, *BACKTEST, "--models", "baseline,ensemble")

    return build_once("valley", fill, blank)


@pytest.fixture
def hub(tmp_path):
    return write_hub(tmp_path / "valley")


def stored(home, table):
    return Store(home).scan(table).collect()


def test_its_targets_become_signals_and_its_codes_are_no_states(valley):
    assert sql(valley, "select target, stratum, signal from hub_targets where hub = 'valley'") == [
        ("positivity", "age_group=0-17", "valley_positivity_age_group_0_17"),
        ("positivity", "age_group=65+", "valley_positivity_age_group_65_plus"),
    ]
    described = (
        "select distinct disease, kind, calendar, maximum from signals where signal ^@ 'valley'"
    )
    assert sql(valley, described) == [("rsv", "percent", "weeks_ending_friday", 100)]
    assert {name for (name,) in sql(valley, "select location from observations")} == {
        f"valley:{code.lower()}" for code in CODES
    }


def test_forecasts_have_its_rounds_places_weeks_and_levels(valley):
    rows = frame(valley, "from hub_predictions where output_type = 'quantile'")
    assert set(rows["model_id"]) == {"baseline", "ensemble", "valley-baseline"}
    ours = rows.filter(model_id="ensemble")
    places = dict(ours.group_by("round_id").agg(pl.n_unique("location")).rows())
    assert places == dict(zip(ROUNDS, [3, 3, 4, 4], strict=True))
    assert sorted(set(ours["output_type_id"].cast(pl.Float64))) == LEVELS
    days = (ours["target_end_date"] - ours["round_id"]).dt.total_days()
    assert set(zip(ours["horizon"], days, strict=True)) == {(1, 4), (2, 11), (3, 18)}
    cutoffs = sql(valley, "select distinct cutoff from prediction_runs order by all")
    assert cutoffs == [(day + timedelta(1),) for day in ROUNDS]


def test_wis_is_over_its_own_levels_and_against_its_own_baseline(valley):
    rows = frame(valley, "from scores where model_id = 'valley-baseline'")
    by_hand = [
        sum(2 * ((y <= 30 + 40 * t) - t) * (30 + 40 * t - y) for t in LEVELS) / len(LEVELS)
        for y in rows["observed"]
    ]
    assert (len(rows), rows["wis"].to_list()) == (4 * 2 * 3 * 3, pytest.approx(by_hand))
    assert set(sql(valley, "select reference_model from leaderboard")) == {("valley-baseline",)}


def test_an_export_is_valid_opens_in_hubdata_and_loads_back_the_same(valley, tmp_path):
    home = copy(valley, tmp_path / "home")
    hub = home.path / "valley"
    ran = run(home, "export", "--hub", "valley", "--reference-date", ROUNDS[2], "--to", hub)
    path = hub / "model-output/fluhouse-ensemble" / f"{ROUNDS[2]}-fluhouse-ensemble.parquet"
    assert f"Wrote {path}" in ran.out
    assert pl.read_parquet(path).columns == [
        *("made_on", "measure", "age_group", "weeks_ahead", "week_ending", "district"),
        *("output_type", "output_type_id", "value"),
    ]
    assert "Valid by" in run(Home(tmp_path / "nowhere"), "validate", path).out
    strict = shutil.copytree(hub, tmp_path / "strict")
    tasks = strict / "hub-config" / "tasks.json"
    text = tasks.read_text().partition("\n")[2].replace('"_comment": "Weeks end on Friday.",', "")
    write(tasks, text.replace('"week_ending": {', '"week_ending": {"required": null,'))
    opened = pl.from_arrow(hubdata.connect_hub(strict).to_table())
    assert len(opened.filter(model_id="fluhouse-ensemble")) == 2 * 3 * 4 * (5 + 30)

    run(home, "load", hub)
    query = (
        "select * exclude (model_id, basis, run_id) from hub_predictions "
        "where model_id = ? and round_id = ? order by all"
    )
    ours, loaded = (frame(home, query, m, ROUNDS[2]) for m in ("ensemble", "fluhouse-ensemble"))
    assert_frame_equal(ours, loaded)

    pl.read_parquet(path).with_columns(pl.col("value") * 10).write_parquet(path)
    refused = attempt(home, "validate", path, "--hub", "valley")
    assert (refused.code, "a value is over 100" in refused.err) == (1, True)


def test_what_came_after_its_deadline_changes_no_forecast(valley, home, tmp_path):
    deadline = ROUNDS[1] + timedelta(1)
    known = observations().filter(pl.col("as_of") <= deadline)
    shock = known.with_columns(pl.col("observation") / 2, as_of=deadline + timedelta(1))
    write(home.settings_file, quick_models.TOML)
    run(home, "load", write_hub(tmp_path / "valley", pl.concat([known, shock])))
    run(home, *BACKTEST[:-1], ROUNDS[1], "--models", "baseline,ensemble")
    query = "select * exclude (run_id) from hub_predictions where round_id <= ? order by all"
    assert_frame_equal(*(frame(each, query, ROUNDS[1]) for each in (valley, home)))


def test_a_hub_that_does_not_show_its_weeks_is_refused_with_the_lines_to_add(hub, tmp_path):
    shutil.rmtree(hub / "model-output")
    home = Home(tmp_path / "home")
    with pytest.raises(FluhouseError, match=r"\[hubs.valley\]\nhorizon_0_ends_days = "):
        load(home, [hub], Options())
    assert stored(home, "loads").is_empty()
    write(home.settings_file, "[hubs.valley]\nhorizon_0_ends_days = -3")
    load(home, [hub], Options())
    assert Hubs(home).get("valley").round_to_reference(
        "valley_positivity_age_group_0_17"
    ) == timedelta(4)


def test_a_percentage_becomes_a_fraction_only_if_the_description_says_so(hub, tmp_path):
    home = Home(tmp_path / "home")
    lines = '[hubs.valley.targets."positivity, age_group=65+"]\nsignal = "share"\n'
    own = "[signals.share]\nkind = 'rate'\nmaximum = 1\n"
    write(home.settings_file, own + lines)
    with pytest.raises(FluhouseError, match='unit = "percent"'):
        load(home, [hub], Options())
    write(home.settings_file, f'{own}{lines}unit = "percent"')
    load(home, [hub], Options())
    largest = dict(stored(home, "reports").group_by("signal").agg(pl.max("value")).rows())
    assert largest == {"share": 0.79, "valley_positivity_age_group_0_17": 79}


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda rows: rows.drop("age_group"), "cannot be told from"),
        (lambda rows: rows.with_columns(pl.col("date") - timedelta(1)), "data_shift_days = 1"),
    ],
)
def test_data_that_does_not_fit_its_rules_is_refused(tmp_path, change, told):
    with pytest.raises(FluhouseError, match=told):
        load(
            Home(tmp_path / "home"), [write_hub(tmp_path / "v", change(observations()))], Options()
        )


def test_of_data_that_is_split_further_the_parts_are_groups(tmp_path):
    parts = [
        observations().with_columns(pl.col("observation") * share, sex=pl.lit(sex))
        for sex, share in {"All": 1, "female": 0.5, "male": 0.4}.items()
    ]
    load(home := Home(tmp_path / "home"), [write_hub(tmp_path / "v", pl.concat(parts))], Options())
    reports = stored(home, "reports")
    for ending, share in {"17|plus": 1, "_sex_female": 0.5}.items():
        values = reports.filter(pl.col("signal").str.contains(f"({ending})$"))["value"]
        assert sorted(values) == sorted(observations()["observation"] * share)


def test_data_that_is_dated_by_its_start_and_has_its_own_columns_and_files(tmp_path):
    hub, home = write_hub(tmp_path / "v"), Home(tmp_path / "home")
    (hub / "target-data" / "time-series.parquet").unlink()
    for age, name in {"0-17": "young", "65+": "old"}.items():
        rows = observations().filter(age_group=age).drop("age_group", "measure")
        rows = rows.with_columns(pl.col("date") - timedelta(6), pl.col("observation") + len(name))
        rows.rename({"as_of": "issue_date"}).write_csv(hub / "target-data" / f"{name}.csv")
    with pytest.raises(FluhouseError, match=r"(?s)data_shift_days = 6.*old.csv, target-data/young"):
        load(home, [hub], Options())
    write(
        home.settings_file,
        """
        [hubs.v]
        data_shift_days = 6
        targets."positivity, age_group=0-17".file = "target-data/young.csv"
        targets."positivity, age_group=65+".file = "target-data/old.csv"
        """,
    )
    load(home, [hub], Options())
    found = stored(home, "reports").group_by("signal").agg(pl.max("value", "date", "released_on"))
    last = observations().max().row(0, named=True)
    assert found.sort("signal").drop("signal").rows() == [
        (last["observation"] + more, last["date"], last["as_of"]) for more in (5, 3)
    ]


def test_a_changed_description_sets_aside_what_the_old_one_loaded(hub, tmp_path):
    load(home := Home(tmp_path / "home"), [hub], Options())
    n_runs = len(stored(home, "runs"))
    write(home.settings_file, "[hubs.valley]\nplaces = 'province'")
    assert "are set aside" in load(home, [hub], Options()).warnings[0]
    assert set(stored(home, "reports")["location"]) == {f"province:{code}" for code in CODES}
    assert len(stored(home, "runs")) == n_runs
    assert load(home, [hub], Options()).load_ids == []
