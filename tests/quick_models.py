"""Every registered model, with settings that make the slow ones quick."""

from fluhouse.models.registry import BUILT_IN, Recipe

_SETTINGS = {}

QUICK = {
    model_id: Recipe(model_id, reference, _SETTINGS.get(model_id, {}))
    for model_id, reference in BUILT_IN.items()
}
