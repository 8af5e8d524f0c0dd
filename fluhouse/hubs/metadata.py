"""The file that describes a model to a hub."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from referencing import Registry

from fluhouse.documents import parsed
from fluhouse.errors import FluhouseError
from fluhouse.hubs.hub import Hub

# Only the team can say these, so they have no default.
FROM_THE_TEAM = ("team_name", "model_contributors", "license", "website_url")
# The hub's schema allows a +, but its check of a file's name does not.
_ABBREVIATION = re.compile(r"[A-Za-z0-9_]+")
# FluSight's, for when its schema is not at hand.
_USUAL_NAME_LENGTH = 16
# A hub's own check of the weeks reads this field, even if its schema does not list it yet.
LONG_TERM = "long_term_forecasts"
_LONGEST_CAUSE = 300
_SET_IT = "Set it under [submission] in fluhouse.toml."


def path_of(folder: Path, stem: str) -> Path:
    """Find the model's metadata file, .yml or .yaml, or else name a new one."""
    paths = [folder / "model-metadata" / f"{stem}.{extension}" for extension in ("yml", "yaml")]
    if all(path.exists() for path in paths):
        raise FluhouseError(f"The hub takes {paths[0]} or {paths[1].name}, not both. Delete one.")
    return next((path for path in paths if path.exists()), paths[0])


def taken_by(hub: Hub, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the fields that the hub's schema forbids."""
    schema = _schema(hub)
    if schema.get("additionalProperties", True) is not False:
        return dict(fields)
    return {name: value for name, value in fields.items() if name in schema.get("properties", {})}


def read(path: Path) -> dict[str, Any]:
    """Read a model's metadata, which is empty if there is no such file."""
    try:
        return dict(parsed(path, path.read_bytes(), yaml.safe_load) or {}) if path.exists() else {}
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise FluhouseError(f"{path} is no YAML mapping: {error}. Correct or delete it.") from None


def file_stem(metadata: Mapping[str, Any]) -> str:
    """Return `team-model`, the name that a model's files go by."""
    return f"{metadata['team_abbr']}-{metadata['model_abbr']}"


def unfilled(metadata: Mapping[str, Any], hub: Hub) -> list[str]:
    """List the required fields that the metadata lacks."""
    required = _schema(hub).get("required", FROM_THE_TEAM)
    return [name for name in required if name not in metadata]


def problems_of_name(metadata: Mapping[str, Any], hub: Hub) -> list[str]:
    """Check the abbreviations, which name the files. The hub's schema limits their length."""
    found = []
    for name in ("team_abbr", "model_abbr"):
        if not _ABBREVIATION.fullmatch(text := str(metadata[name])):
            found.append(f"{name}: '{text}' must be letters, digits or _. {_SET_IT}")
        elif not hub.files and len(text) > _USUAL_NAME_LENGTH:
            found.append(f"{name}: '{text}' has over {_USUAL_NAME_LENGTH} characters. {_SET_IT}")
    return found


def problems(
    metadata: Mapping[str, Any], hub: Hub, path: Path, way_out: str = _SET_IT
) -> list[str]:
    """Check the filled-in fields against the hub's schema, and against the file name `path`."""
    found = {}
    if {"team_abbr", "model_abbr"} <= metadata.keys() and file_stem(metadata) != path.stem:
        found["team_abbr and model_abbr"] = f"{path.name} says {file_stem(metadata)}"
    schema = {**_schema(hub), "required": []}
    # With a registry of its own, it follows no `$ref` to another host.
    formats = Draft202012Validator.FORMAT_CHECKER
    validator = Draft202012Validator(schema, format_checker=formats, registry=Registry())
    try:
        errors = list(validator.iter_errors(metadata))
    except Exception as fault:
        raise _faulty_schema(hub, f"{type(fault).__name__}: {str(fault)[:100]}") from None
    for error in errors:
        # The message quotes the value, which may be of any size.
        cause = textwrap.shorten(error.message[: 2 * _LONGEST_CAUSE], _LONGEST_CAUSE)
        found.setdefault(".".join(map(str, error.path)) or "the metadata", cause)
    return [f"{name}: {cause}. {way_out}" for name, cause in found.items()]


def warnings(metadata: Mapping[str, Any], hub: Hub, path: Path) -> list[str]:
    """Say what is wrong with a metadata file that the submission leaves as it is."""
    way_out = f"The hub checks that only when {path.name} is added or changed."
    return problems(metadata, hub, path, way_out)


def _schema(hub: Hub) -> dict[str, Any]:
    schema = hub.rules.metadata_schema or {}
    required, properties = schema.get("required", []), schema.get("properties", {})
    are_names = isinstance(required, list) and all(isinstance(name, str) for name in required)
    if not (are_names and isinstance(properties, dict)):
        raise _faulty_schema(hub, "`required` must list names, and `properties` must be an object")
    if not hub.wants_exact_weeks:
        return schema
    return schema | {"properties": {LONG_TERM: {"type": "boolean"}} | properties}


def _faulty_schema(hub: Hub, cause: str) -> FluhouseError:
    return FluhouseError(
        f"The model-metadata-schema.json beside {hub.rules.source} cannot be used: "
        f"{' '.join(cause.split())}. Pull the hub's newest version, or tell its maintainers."
    )
