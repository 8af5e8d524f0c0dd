"""The studies by name, set up from their size, `fluhouse.toml` and `--set`, in that order."""

import tomllib
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from pydantic import ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.studies.study import Study
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import invalid_settings, read_settings, setting_error

# Each is the package of that name, imported only when it is wanted.
STUDIES: Mapping[str, str] = {
    "sikjalpha": "SIkJalpha and its tree ensembles, beside the authors' real submissions.",
    "kcde": "Four kinds of KCDE and SARIMA on flu and dengue, and the bandwidth simulation.",
    "gridge": "Five penalties on synthetic features and loaded searches, by noise and training.",
    "bnn": "Networks with data and model uncertainty on daily ILI, beside three baselines.",
    "fusion": "Sensors from lab tests, thermometers and searches, alone and fused.",
}


def study_class(name: str) -> type[Study]:
    """Import a study's class."""
    if name not in STUDIES:
        raise FluhouseError(f"There is no study '{name}'. The studies are {', '.join(STUDIES)}.")
    return import_module(f"{__package__}.{name}").STUDY


def configured(home: Home, name: str, size: str, assignments: Sequence[str]) -> Study:
    """Set a study up from its size, the home's settings and the `NAME=VALUE` assignments."""
    found, sections = study_class(name), read_settings(home).studies
    for unknown in sections.keys() - STUDIES.keys():
        cause = f"There is no such study, only {', '.join(STUDIES)}"
        raise setting_error(home, ["studies", unknown], cause)
    settings = {**found.sizes.get(size, {}), **sections.get(name, {})}
    try:
        found(**settings)
    except ValidationError as error:
        raise invalid_settings(home, error, "studies", name) from None
    try:
        return found(**settings | dict(map(_assigned, assignments)))
    except ValidationError as error:
        first = error.errors()[0]
        raise FluhouseError(
            f"--set {''.join(map(str, first['loc'][:1]))}: {first['msg']}. "
            f"The settings of {name} are {', '.join(found.model_fields)}."
        ) from None


def _assigned(text: str) -> tuple[str, Any]:
    name, sign, value = (part.strip() for part in text.partition("="))
    if not sign:
        raise FluhouseError(f"--set {text} has no value. Write it like seed=1.")
    try:
        return name, tomllib.loads(f"value = {value}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return name, value
