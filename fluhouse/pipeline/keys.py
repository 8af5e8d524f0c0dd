"""The assets' keys, as Dagster's paths."""

from collections.abc import Iterable, Mapping
from typing import Any

from fluhouse.options.connectors import source_of_hub
from fluhouse.options.loading import Fetch

Key = tuple[str, ...]

LOADS, SETTINGS = ("store", "loads"), ("store", "settings")
OPEN_ROUND, PUBLISHED = ("open_round",), ("published",)
SUBMISSION, REPORT, SITE = ("submission",), ("report",), ("site",)
BACKUP, RESTORE = ("backup",), ("restore",)


def of_fetch(request: Fetch) -> Key:
    """Name a source, or a hub that is fetched by its name."""
    if request.hub is None or "/" in request.hub:
        return ("sources", request.source)
    source = source_of_hub(request.hub)
    return ("sources", source) if source else ("hubs", request.hub)


def of_node(node: Mapping[str, Any]) -> Key:
    """Name a dbt node: a mart by its name in SQL, and any other with its schema too."""
    if node["resource_type"] == "source":
        return SETTINGS if node["name"].endswith("_settings") else LOADS
    schema, name = node["schema"], node.get("alias") or node["name"]
    return (name,) if schema == "main" else (schema, name)


def of_input(signal: str, name: str) -> Key:
    """Name what the rounds of `signal` know of some data, which may be that signal itself."""
    return ("inputs", signal, name.replace(" ", "_"))


def of_forecasts(signal: str, model_id: str) -> Key:
    """Name one model's forecasts of a signal."""
    return ("predictions", signal, model_id)


def parents_of_forecasts(signal: str, inputs: Iterable[str]) -> list[Key]:
    """Name the data that a model reads, and the calendars, which order it after the warehouse."""
    return [("calendars",), *(of_input(signal, name) for name in sorted({signal, *inputs}))]


def of_study(name: str) -> Key:
    """Name a study's results."""
    return ("studies", name)


def of_submission(hub: str) -> Key:
    """Name the file for one hub."""
    return ("submissions", hub)
