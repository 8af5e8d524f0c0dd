"""Checks that a reply is the whole of the hub's file that was asked for."""

import yaml

from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.rules import json_object, read_rules
from fluhouse.ingest.connectors.client import Check
from fluhouse.ingest.connectors.source import table_with
from fluhouse.warehouse.hub_descriptions import shipped_hubs

_VALUES = "value|observation"


def check_of(path: str, hub: Hub | None) -> Check:
    """Choose the check that a download of the hub's file at `path` must pass."""
    if path == layout.LOCATIONS:
        return _is_table_of_locations
    if path.endswith(".csv"):
        is_ours = hub is not None and hub.name in shipped_hubs()
        more = "as_of target" if path in layout.TIME_SERIES else "location"
        return table_with(f"{more} {_VALUES}" if is_ours else "", ends_lines=False)
    if path.endswith(".json"):
        return _are_rules if path == layout.TASKS else _is_json
    return _is_yaml if path.endswith(".yml") else _is_parquet


def _are_rules(content: bytes) -> None:
    try:
        read_rules("it", {layout.TASKS: content.decode("utf-8-sig")})
    except FluhouseError as error:
        raise ValueError(str(error).removesuffix(" Use the hub's own file.")) from None


def _is_json(content: bytes) -> None:
    try:
        json_object("it", content.decode("utf-8-sig"))
    except FluhouseError:
        raise ValueError("it is not JSON, or is cut short") from None


def _is_yaml(content: bytes) -> None:
    try:
        yaml.compose(content)
    except (yaml.YAMLError, RecursionError):
        raise ValueError("it is not YAML, or is cut short") from None


def _is_parquet(content: bytes) -> None:
    if not (content.startswith(b"PAR1") and content.endswith(b"PAR1")):
        raise ValueError("it is not Parquet, or is cut short")


def _is_table_of_locations(content: bytes) -> None:
    columns = "location population" if b"population" in content[:500] else ""
    table_with(columns, ends_lines=False)(content)
    if content.lstrip().startswith(b"<"):
        raise ValueError("it is a web page")
