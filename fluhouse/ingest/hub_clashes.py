"""The places for which two hubs report different values of one signal."""

import json
from collections.abc import Sequence

import polars as pl

from fluhouse.hubs.locations import slug
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.store import Store

# Hubs that copy one source differ too, but only in the few weeks that are still being revised.
_LEAST_WEEKS, _SHARE_OF_WEEKS, _ROUNDING = 8, 1 / 3, 0.02
_SERIES = ["signal", "location"]


def warnings(home: Home, load_ids: Sequence[int]) -> list[str]:
    """Say where these loads' hubs and another overwrite each other, and how to part them."""
    store = Store(home)
    owners = store.scan("loads").select("load_id", "hub").drop_nulls().collect()
    fresh = set(owners.filter(pl.col("load_id").is_in(load_ids))["hub"])
    if not fresh or owners["hub"].n_unique() < 2:
        return []
    tasks = store.scan("hub_tasks").filter(pl.col("batch") == pl.max("batch").over("hub"))
    codes = (
        tasks.select("hub", "signal", code="codes", location="locations")
        .explode("code", "location")
        .unique(["hub", *_SERIES], keep="last")
        .filter(pl.len().over(_SERIES) > 1, pl.col("hub").is_in(fresh).any().over(_SERIES))
        .collect()
    )
    if codes.is_empty():
        return []
    # The hub that we list later, or do not ship, is the one to get places of its own.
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
    clashes = (
        latest.join(latest, [*_SERIES, "date"], suffix="_main")
        .filter(pl.col("rank") > pl.col("rank_main"))
        .group_by("hub", "hub_main", "signal", "code")
        .agg(n_weeks=pl.len(), share=is_apart.mean())
        .filter(pl.col("n_weeks") >= _LEAST_WEEKS, pl.col("share") > _SHARE_OF_WEEKS)
        .sort("hub", "hub_main", "signal", "code")
        .collect()
    )
    return [
        _message(*row)
        for row in clashes.group_by("hub", "hub_main", "signal", maintain_order=True)
        .agg("code")
        .rows()
    ]


def _message(hub: str, other: str, signal: str, codes: list[str]) -> str:
    lines = (f"{json.dumps(code)} = {json.dumps(f'{hub}:{slug(code)}')}" for code in codes)
    return (
        f"{hub} and {other} report different values of {signal} for {', '.join(codes)}, and each "
        f"overwrites the other's. Add these lines to fluhouse.toml, and load {hub} again:\n"
        + "\n".join([f"[hubs.{hub}.locations]", *lines])
    )
