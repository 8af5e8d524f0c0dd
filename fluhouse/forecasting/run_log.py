"""Finds the forecasts that are stored already. It reads the store, since dbt's copy may lag."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from fluhouse.forecasting.request import Request
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.store import Store


@dataclass(frozen=True)
class Stored:
    """The stored run that holds one location's forecast."""

    run_id: str
    # No rival run of this model, round and location has been made or asked for since.
    is_newest: bool


def finished(
    store: Store, model_id: str, request: Request
) -> dict[tuple[date, str], dict[str, Stored]]:
    """Find the locations whose stored runs did not fail, by reference date and fingerprint."""
    runs = store.scan("runs").filter(model_id=model_id, signal=request.signal, mode=request.basis)
    if request.hub:
        runs = runs.remove(pl.col("hub") != request.hub)
    requests = store.scan("run_marks").filter(mark="requested")
    marks = requests.group_by("run_id", "location").agg(marked=pl.max("batch"))
    touched = pl.max_horizontal("batch", "marked")
    rows = (
        store.scan("run_locations")
        .join(runs.select("run_id", "reference_date", "input_fingerprint"), on="run_id")
        .join(marks, on=["run_id", "location"], how="left")
        .with_columns(is_newest=touched == touched.max().over("reference_date", "location"))
        .filter(pl.col("status") != "failed")
        .sort("batch")
        .select("reference_date", "input_fingerprint", "location", "run_id", "is_newest")
        .collect()
    )
    found: dict[tuple[date, str], dict[str, Stored]] = defaultdict(dict)
    for reference_date, fingerprint, location, run_id, is_newest in rows.iter_rows():
        found[reference_date, fingerprint][location] = Stored(run_id, is_newest)
    return found


def start_afresh(store: Store, recipes: Sequence[Recipe]) -> None:
    """Record that no earlier work of these models, or of their members, may be reused."""
    ids = {each.model_id for recipe in recipes for each in (recipe, *recipe.members)}
    store.commit({"recomputations": [pl.DataFrame({"model_id": sorted(ids)})]})


def with_generation(store: Store, recipe: Recipe) -> Recipe:
    """Copy a recipe, and mark it and its members with the batch of their last `--recompute`."""
    batches = store.scan("recomputations").filter(model_id=recipe.model_id).select(pl.max("batch"))
    members = tuple(with_generation(store, member) for member in recipe.members)
    return replace(recipe, generation=batches.collect().item() or 0, members=members)
