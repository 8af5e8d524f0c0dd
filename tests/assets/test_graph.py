import os
import subprocess
import sys

import dagster as dg
import pytest

from fluhouse import build_definitions
from fluhouse.assets.instance import instance_folder
from fluhouse.models.registry import BUILT_IN
from tests.helpers import ROOT, stored_forecasts, write


@pytest.fixture(scope="module")
def definitions(simulated):
    """Ours, merged into a code location of a user's."""

    @dg.asset(deps=["leaderboard"], kinds={"dbt"}, group_name="theirs")
    def newsletter(): ...

    theirs = dg.Definitions([newsletter], resources={"home": 1}, executor=dg.multiprocess_executor)
    merged = dg.Definitions.merge(build_definitions(simulated.path), theirs)
    dg.Definitions.validate_loadable(merged)
    return merged


@pytest.fixture(scope="module")
def graph(definitions):
    return definitions.resolve_asset_graph()


def upstream(graph, *path):
    selection = dg.AssetSelection.assets(dg.AssetKey(path)).upstream()
    return {key.to_user_string() for key in selection.resolve(graph)}


def test_data_flows_from_loads_through_models_to_the_published_file(graph):
    before_a_model = upstream(graph, "predictions", "wili", "sar3")
    assert {"store/loads", "observations", "features_as_of"} <= before_a_model
    assert not {"scores", "predictions"} & before_a_model
    models = {f"predictions/lab_percent_positive/{model_id}" for model_id in BUILT_IN}
    assert {"leaderboard", *models} <= upstream(graph, "published")


def test_each_dbt_model_is_an_asset_and_each_data_test_a_check(graph, manifest):
    kinds = [(node["resource_type"], node["name"]) for node in manifest["nodes"].values()]
    assets = {key.path[-1] for key in graph.get_all_asset_keys()}
    assert {name for kind, name in kinds if kind == "model"} <= assets
    checks = {key.name for key in graph.asset_check_keys if "dbt" in graph.get(key.asset_key).kinds}
    assert {name for kind, name in kinds if kind == "test"} == checks


def test_predictions_are_partitioned_by_reference_date_and_backfill_in_one_run(graph):
    asset = graph.get(dg.AssetKey(["predictions", "flu_admissions", "baseline"]))
    assert asset.partitions_def.get_partition_keys()[:2] == ["2014-07-05", "2014-07-12"]
    assert asset.backfill_policy == dg.BackfillPolicy.single_run()


def test_dagsters_own_command_materializes_a_range(own_copy):
    command = "-m dagster asset materialize -m fluhouse.definitions --select predictions/wili/naive"
    variables = {"FLUHOUSE_HOME": own_copy.path, "DAGSTER_HOME": instance_folder(own_copy)}
    subprocess.run(
        [sys.executable, *command.split(), "--partition-range", "2018-01-06...2018-01-20"],
        env={**os.environ, **variables},
        cwd=own_copy.path,
        check=True,
    )
    forecasts = stored_forecasts(own_copy, "naive").filter(signal="wili")
    assert forecasts["reference_date"].n_unique() == 3


def test_the_groups_read_from_left_to_right(graph):
    order = ["sources", "warehouse", "forecasts", "scores", "outputs", "theirs"]
    stages = {key: graph.get(key).group_name.split("/")[0] for key in graph.get_all_asset_keys()}
    place = {key: order.index(stage) for key, stage in stages.items()}
    assert set(place.values()) == set(range(len(order)))
    assert [k for k in place for up in graph.get(k).parent_keys if place[up] > place[k]] == []


def test_a_forecasts_parents_are_the_data_that_its_model_reads(graph):
    def inputs(model):
        parents = graph.get(dg.AssetKey(["predictions", "wili", model])).parent_keys
        return {key.path[-1] for key in parents if key.path[0] == "inputs"}

    assert inputs("sar3") == {"wili"}
    assert {"wili", "search_volume"} <= inputs("ridge")
    assert inputs("boost") <= inputs("ensemble")


def test_the_weekly_job_is_over_our_assets_alone(definitions):
    job = definitions.resolve_job_def("weekly")
    keys = {key.to_user_string() for key in job.asset_layer.executable_asset_keys}
    assert {"sources/flusight", "observations", "open_round", "scores", "report"} <= keys
    assert not {"newsletter", "sources/nhsn", "studies/kcde"} & keys
    assert dg.validate_run_config(job, {})["ops"]["submission"]["config"]["open_round"]


def test_nothing_names_dagsters_private_package():
    files = (ROOT / "fluhouse").rglob("*.py")
    assert [path for path in files if "dagster._" in path.read_text(encoding="utf-8")] == []


def test_an_older_homes_dagster_settings_are_replaced(home):
    old = "compute_logs:\n  module: gone.noop_compute_log_manager\n"
    settings = write(home.work / "dagster" / "dagster.yaml", old)
    assert instance_folder(home) == settings.parent
    assert "compute_logs" not in settings.read_text()
