"""Which of a home's loads are a hub's: its rules, and the files read from its folder or address."""

import re

import polars as pl

from fluhouse.hubs import layout
from fluhouse.hubs.hub import Evidence
from fluhouse.warehouse.hub_descriptions import HubDescription
from fluhouse.warehouse.store import Store

_HUBS_FOLDERS = ("hub-config", "target-data/", "data-truth/", layout.LOCATIONS, *layout.FORECASTS)


def loads_of(store: Store, hub: str) -> set[int]:
    """List the hub's loads, also those that are set aside. Empty if there is no such hub."""
    owners = store.scan("loads").select("load_id", "hub").drop_nulls().collect()
    own = set(owners.filter(hub=hub)["load_id"])
    # Before store format 4, only a file's name told its hub.
    is_older = pl.col("load_id") < min(owners["load_id"], default=2**31 - 1)
    older = store.scan("loads").filter(is_older).select("load_id", "file_name").collect()
    if len(older) and (pattern := _names_of_files(store, hub)):
        own.update(older.filter(pl.col("file_name").str.contains(pattern))["load_id"])
    return own


def set_aside_together(store: Store, hub: str) -> set[int]:
    """List the loads that were set aside with the hub's newest rules, and not before them."""
    rules = store.scan("hubs", with_unloaded=True).filter(hub=hub).select(pl.max("load_id"))
    marks = store.scan("load_marks").sort("batch").unique("load_id", keep="last")
    marks = marks.filter("is_unloaded")
    together = marks.join(marks.join(rules, "load_id", "semi"), "batch", "semi").collect()
    return loads_of(store, hub).intersection(together["load_id"])


def _names_of_files(store: Store, hub: str) -> str | None:
    records = store.scan("hubs", with_unloaded=True).filter(hub=hub).sort("batch").collect()
    if records.is_empty():
        return None
    folders = [hub, *Evidence.model_validate_json(records["evidence"][-1]).folders]
    files = HubDescription.model_validate_json(records["description"][-1]).data_files
    outer, inner = ("|".join(map(re.escape, each)) for each in (folders, [*_HUBS_FOLDERS, *files]))
    return f"^({outer})/({inner})"
