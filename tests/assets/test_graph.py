import os
import subprocess
import sys

import dagster as dg
import pytest

from fluhouse.assets.factory import build_definitions
from fluhouse.assets.instance import instance_folder
from fluhouse.models.registry import BUILT_IN
from tests.helpers import stored_forecasts


@pytest.fixture(scope="module")
def graph(simulated):
    definitions = build_definitions(simulated)
    dg.Definitions.validate_loadable(definitions)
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
    checks = {key.name for key in graph.asset_check_keys if key.asset_key.path != ["published"]}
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
