"""The assets' keys, as Dagster's paths."""

from collections.abc import Mapping
from typing import Any

from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB

Key = tuple[str, ...]

LOADS, PUBLISHED, SUBMISSION, REPORT = (
    ("store", "loads"),
    ("published",),
    ("submission",),
    ("report",),
)


def fetch_key(name: str) -> Key:
    return ("sources", name)


def hub_key(name: str) -> Key:
    return fetch_key(name) if name == DEFAULT_HUB else ("hubs", name)


def node_key(node: Mapping[str, Any]) -> Key:
    """A mart goes by its name in SQL, and so does the rest, with its schema."""
    schema, name = node["schema"], node.get("alias") or node["name"]
    return (name,) if schema == "main" else (schema, name)


def prediction_key(signal: str, model_id: str) -> Key:
    return ("predictions", signal, model_id)


def study_key(name: str) -> Key:
    return ("studies", name)


def submission_key(hub: str) -> Key:
    return ("submissions", hub)
