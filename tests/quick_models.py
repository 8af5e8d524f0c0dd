"""Every registered model, with settings that make the slow ones quick."""

import json
from dataclasses import replace

from fluhouse.models.registry import BUILT_IN, Recipe

_SMALL_TREES = {"bags": 1, "trees": 20, "rows_per_bag": 3000}
_FEW_BATCHES = {"batches": 80, "units": 12}
_FEW_PREDICTORS = {"mus": [0.01], "alphas": [0.9, 0.98]}
_SMALL_NETWORKS = {"epochs": 6, "networks": 1, "draws": 10, "max_rows": 400}
SETTINGS = {
    **dict.fromkeys(["gbq", "gbq-pooled", "gbq-seasonal"], _SMALL_TREES),
    "boost": {"rows": 2000, "trees": 12, "leaves": 12},
    **dict.fromkeys(["mlp-pooled", "mlp-disease", "mlp-own"], _FEW_BATCHES),
    "sikjalpha": _FEW_PREDICTORS,
    **dict.fromkeys(["sikjalpha-forest", "sikjalpha-boost"], _FEW_PREDICTORS | {"trees": 10}),
    "kcde": {"season_targets": False, "lags": [0]},
    "sarima": {"orders": [2, 0, 0, 0], "paths": 200},
    **dict.fromkeys(["bnn-ff", "bnn-lstm"], _SMALL_NETWORKS),
    "fusion": {"window_weeks": 10, "usual_sensors": ["lab"]},
    "ensemble": {"history_weeks": 3},
}

_ALONE = {name: Recipe(name, BUILT_IN[name], SETTINGS.get(name, {})) for name in BUILT_IN}
QUICK = {
    name: replace(recipe, members=tuple(_ALONE[member] for member in recipe.build().member_ids))
    for name, recipe in _ALONE.items()
}

TOML = "".join(
    f"[models.{name}]\n"
    + "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    for name, settings in SETTINGS.items()
)
