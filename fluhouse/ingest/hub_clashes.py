"""The places for which two hubs report different values of one signal.

The hub that we list later, or do not ship, gets places of its own for them.
"""

import polars as pl

from fluhouse.hubs.hub import Evidence
from fluhouse.hubs.registry import Hubs
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.store import Store

# Hubs that copy one source differ too, but only in the few weeks that are still being revised.
_LEAST_WEEKS, _SHARE_OF_WEEKS, _ROUNDING = 3, 1 / 3, 0.02
_SERIES = ["signal", "location"]


def with_own_places(home: Home, hub: str, shown: Evidence) -> Evidence:
    """Add the places whose stored data differs from another hub's to those parted earlier."""
    codes = {*Hubs(home).evidence_of(hub).own_places, *clashes(home).get(hub, ())}
    return shown.model_copy(update={"own_places": sorted(codes)})


def clashes(home: Home) -> dict[str, list[str]]:
    """Find each hub's codes of the places in which it and an earlier hub overwrite each other."""
    store = Store(home)
    owners = store.scan("loads").select("load_id", "hub").drop_nulls().collect()
    if owners["hub"].n_unique() < 2:
        return {}
    tasks = store.scan("hub_tasks").filter(pl.col("batch") == pl.max("batch").over("hub"))
    codes = (
        tasks.select("hub", "signal", code="codes", location="locations")
        .explode("code", "location")
        .unique(["hub", *_SERIES], keep="last")
        .filter(pl.len().over(_SERIES) > 1)
        .collect()
    )
    if codes.is_empty():
        return {}
    order = [*shipped_hubs(), *sorted(set(codes["hub"]) - shipped_hubs().keys())]
    latest = (
        store.scan("reports")
        .filter(pl.col("signal").is_in(codes["signal"].unique().to_list()))
        .join(owners.lazy(), "load_id")
        .join(codes.lazy(), ["hub", *_SERIES])
        .group_by("hub", "code", *_SERIES, "date")
        .agg(pl.col("value").sort_by("released_on", "load_id").last())
        .with_columns(rank=pl.col("hub").cast(pl.Enum(order)).to_physical())
        .drop_nulls("value")
    )
    is_apart = (pl.col("value") - pl.col("value_main")).abs() > _ROUNDING * pl.col("value").abs()
    found = (
        latest.join(latest, [*_SERIES, "date"], suffix="_main")
        .filter(pl.col("rank") > pl.col("rank_main"))
        .group_by("hub", "hub_main", "signal", "code")
        .agg(n_weeks=pl.len(), share=is_apart.mean())
        .filter(pl.col("n_weeks") >= _LEAST_WEEKS, pl.col("share") > _SHARE_OF_WEEKS)
        .group_by("hub")
        .agg(pl.col("code").unique().sort())
    )
    return dict(found.collect().rows())
