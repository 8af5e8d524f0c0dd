"""The file that describes a model to a hub."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from fluhouse.errors import FluhouseError
from fluhouse.hubs.rules import Rules

# Only the team can say these, so they have no default.
_FROM_THE_TEAM = ("team_name", "model_contributors", "license", "website_url")
# The hub's schema allows a +, but its check of a file's name does not.
_ABBREVIATION = re.compile(r"[A-Za-z0-9_]{1,16}")
_SET_IT = "Set it under [submission] in fluhouse.toml."


def path_of(folder: Path, stem: str) -> Path:
    """The file that the team has, which may end in .yml or .yaml, or else a new one."""
    paths = [folder / "model-metadata" / f"{stem}.{extension}" for extension in ("yml", "yaml")]
    if all(path.exists() for path in paths):
        raise FluhouseError(f"The hub takes {paths[0]} or {paths[1].name}, not both. Delete one.")
    return next((path for path in paths if path.exists()), paths[0])


def taken_by(rules: Rules, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the fields that the hub's schema forbids."""
    schema = rules.metadata_schema or {}
    if schema.get("additionalProperties", True) is not False:
        return dict(fields)
    return {name: value for name, value in fields.items() if name in schema.get("properties", {})}


def read(path: Path) -> dict[str, Any]:
    """Read a model's metadata, which is empty if there is no such file."""
    try:
        return dict(yaml.safe_load(path.read_bytes()) or {}) if path.exists() else {}
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise FluhouseError(f"{path} is no YAML mapping: {error}. Correct or delete it.") from None


def file_stem(metadata: Mapping[str, Any]) -> str:
    return f"{metadata['team_abbr']}-{metadata['model_abbr']}"


def unfilled(metadata: Mapping[str, Any], rules: Rules) -> list[str]:
    required = (rules.metadata_schema or {}).get("required", _FROM_THE_TEAM)
    return [name for name in required if name not in metadata]


def problems_of_name(metadata: Mapping[str, Any]) -> list[str]:
    """The abbreviations name the files."""
    return [
        f"{name}: '{metadata[name]}' must be 1 to 16 letters, digits or _. {_SET_IT}"
        for name in ("team_abbr", "model_abbr")
        if not _ABBREVIATION.fullmatch(str(metadata[name]))
    ]


def problems(
    metadata: Mapping[str, Any], rules: Rules, path: Path, way_out: str = _SET_IT
) -> list[str]:
    """What is wrong with the fields that are filled in, for a file at `path`."""
    found = {}
    if {"team_abbr", "model_abbr"} <= metadata.keys() and file_stem(metadata) != path.stem:
        found["team_abbr and model_abbr"] = f"{path.name} says {file_stem(metadata)}"
    schema = {**(rules.metadata_schema or {}), "required": []}
    validator = Draft202012Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER)
    for error in validator.iter_errors(metadata):
        found.setdefault(".".join(map(str, error.path)) or "the metadata", error.message)
    return [f"{name}: {cause}. {way_out}" for name, cause in found.items()]
