"""What a submission's metadata says of our model."""

import re
from pathlib import Path
from typing import Any

import polars as pl

import fluhouse
from fluhouse.hubs import metadata
from fluhouse.hubs.hub import Hub
from fluhouse.models import LocalModel, Traits
from fluhouse.models.registry import Recipe
from fluhouse.models.team import Team
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import loaded_under, signal_traits
from fluhouse.warehouse.published import connect, query
from fluhouse.warehouse.settings import read_settings

Fields = dict[str, Any]


def defaults(
    home: Home, hub: Hub, model_id: str, recipe: Recipe | None, rows: pl.DataFrame
) -> Fields:
    """Work out the default metadata of the model that made the rows. Without `recipe`, less."""
    signals = rows["signal"].unique(maintain_order=True).to_list()
    settings = " and ".join(sorted(set(rows["parameters"])))
    always = {
        **_usual_names(model_id),
        "model_name": model_id,
        "model_version": fluhouse.__version__,
        "designated_model": False,
    }
    if recipe is None:
        return always | {
            "data_inputs": ", ".join(signals),
            "methods": model_id,
            "methods_long": f"Made with fluhouse. Settings: {settings}",
            "ensemble_of_models": '"members"' in settings,
            "ensemble_of_hub_models": False,
        }
    model = recipe.build()
    with connect(home.path) as database:
        traits = {name: Traits(**given) for name, given in signal_traits(database).items()}
    members = {name for s in signals for name in model.needs_for(s, traits[s]).members}
    members -= {getattr(model, "without", None)}
    parts = [model, *(member.build() for member in recipe.members if member.model_id in members)]
    needed = (
        name for part in parts for s in signals for name in part.needs_for(s, traits[s]).signals
    )
    loaded = {row["signal"] for row in query(home, "signals")}
    inputs = loaded & {source for name in needed for source in loaded_under(name)}
    summary = model.summary or recipe.model_id
    data_inputs = ", ".join(dict.fromkeys([*signals, *sorted(inputs)]))
    # Only some hubs have these.
    others = {
        "data_sources": data_inputs,
        "local_fit_jointly": not all(isinstance(part, LocalModel) for part in parts),
        metadata.LONG_TERM: False,
    }
    listed = (hub.rules.metadata_schema or {}).get("properties", {})
    return {
        **always,
        "data_inputs": data_inputs,
        "methods": summary[:200],
        "methods_long": f"{summary} Made with fluhouse. Settings: {settings}",
        "ensemble_of_models": bool(recipe.members),
        "ensemble_of_hub_models": any(isinstance(part, Team) for part in parts),
        "backfill_adjustment": "Scaled by each location's recent revisions."
        if any(part.correct_backfill for part in parts)
        else "None.",
        **{name: value for name, value in others.items() if name in listed},
    }


def from_settings(home: Home, hub: Hub, model_id: str) -> Fields:
    """Merge the metadata under [submission] with the model's and the hub's. The later wins."""
    given = read_settings(home).submission
    return (given.model_extra or {}) | given.models.get(model_id, {}) | hub.description.submission


def file_of(home: Home, hub: Hub, model_id: str, folder: Path) -> Path:
    """Find the model's metadata file in a hub's folder. It need not exist yet."""
    names = _usual_names(model_id) | from_settings(home, hub, model_id)
    return metadata.path_of(folder, metadata.file_stem(names))


def is_long_term(home: Home, hub: Hub, model_id: str, folder: Path) -> bool:
    """Tell whether the settings, or else the metadata, promise paths to the season's end."""
    if not hub.wants_exact_weeks:
        return False
    fields = metadata.read(file_of(home, hub, model_id, folder))
    return (fields | from_settings(home, hub, model_id)).get(metadata.LONG_TERM) is True


def _usual_names(model_id: str) -> Fields:
    return {"team_abbr": "fluhouse", "model_abbr": re.sub(r"\W", "_", model_id)}
