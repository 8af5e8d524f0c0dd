"""The file that describes a model to a hub."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.hub.config import Hub

# Only the team can say these, so they have no default.
_FROM_THE_TEAM = ("team_name", "model_contributors", "license", "website_url")
_ABBREVIATION = re.compile(r"[A-Za-z0-9_+]{1,16}")


def read(path: Path) -> dict[str, Any]:
    """Empty if there is no such file."""
    try:
        return dict(yaml.safe_load(path.read_bytes()) or {}) if path.exists() else {}
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise FluhouseError(f"{path} is no YAML mapping: {error}. Correct or delete it.") from None


def file_stem(metadata: Mapping[str, Any]) -> str:
    return f"{metadata['team_abbr']}-{metadata['model_abbr']}"


def unfilled(metadata: Mapping[str, Any], hub: Hub) -> list[str]:
    required = (hub.metadata_schema or {}).get("required", _FROM_THE_TEAM)
    return [name for name in required if name not in metadata]


def problems(metadata: Mapping[str, Any], hub: Hub) -> list[str]:
    """What is wrong with the fields that are filled in. The abbreviations also name the files."""
    found = {
        name: f"'{metadata[name]}' must be 1 to 16 letters, digits, _ or +"
        for name in ("team_abbr", "model_abbr")
        if not _ABBREVIATION.fullmatch(str(metadata[name]))
    }
    schema = {**(hub.metadata_schema or {}), "required": []}
    validator = Draft202012Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER)
    for error in validator.iter_errors(metadata):
        found.setdefault(".".join(map(str, error.path)) or "the metadata", error.message)
    return [
        f"{name}: {cause}. Set it under [submission] in fluhouse.toml."
        for name, cause in found.items()
    ]
