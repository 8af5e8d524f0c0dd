"""The steps' keys, as Dagster takes them."""

from collections.abc import Callable
from typing import ParamSpec

import dagster as dg

from fluhouse.steps import keys

Arguments = ParamSpec("Arguments")


def _for_dagster(key_of: Callable[Arguments, keys.Key]) -> Callable[Arguments, dg.AssetKey]:
    return lambda *arguments, **named: dg.AssetKey(key_of(*arguments, **named))


LOADS = dg.AssetKey(keys.LOADS)
asset_key = _for_dagster(keys.node_key)
fetch_key = _for_dagster(keys.fetch_key)
hub_key = _for_dagster(keys.hub_key)
prediction_key = _for_dagster(keys.prediction_key)
study_key = _for_dagster(keys.study_key)
submission_key = _for_dagster(keys.submission_key)
