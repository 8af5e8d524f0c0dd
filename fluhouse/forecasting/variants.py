"""Variants of a model, whose ids hold their settings: `trend@fading=0.5` is `trend` with that one.

A list's items are joined by `+`.
"""

import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.command_model import Command
from fluhouse.models import Model
from fluhouse.models.ensemble import Ensemble

_MOST_VARIANTS = 200


def base_of(model_id: str) -> str:
    """Name the model that an id is a variant of, which may be that model itself."""
    return model_id.partition("@")[0]


def of_grid(models: Mapping[str, Model], grid: Sequence[str]) -> list[str]:
    """List a variant of each model for every combination of the grid's settings that it has."""
    values = {name: text.split(",") for name, _, text in (each.partition("=") for each in grid)}
    # The rest of an id after `without` is the member's.
    values = dict(sorted(values.items(), key=lambda item: item[0] == "without"))
    for name in values.keys() - {name for model in models.values() for name in _settings(model)}:
        held = "; ".join(f"{k} has {', '.join(_settings(model))}" for k, model in models.items())
        raise FluhouseError(f"--grid names `{name}`, and no model has that setting: {held}.")
    ids = [
        model_id + "".join(chosen)
        for model_id, model in models.items()
        for chosen in product(
            *([f"@{k}={v}" for v in own] for k, own in values.items() if k in _settings(model))
        )
    ]
    if len(ids) > _MOST_VARIANTS:
        raise FluhouseError(f"This grid has {len(ids):,} models. Keep it to {_MOST_VARIANTS}.")
    return ids


def left_out(models: Mapping[str, Model]) -> list[str]:
    """List the models, and each ensemble among them without each of its members in turn."""
    ids = [
        f"{model_id}@without={member}"
        for model_id, model in models.items()
        if isinstance(model, Ensemble) and len(model.member_ids) > 1
        for member in model.member_ids
    ]
    if not ids:
        raise FluhouseError("--importance needs an ensemble of two or more members in --models.")
    return [*models, *ids]


def settings_of(model_id: str, base: Model) -> dict[str, Any]:
    """Read the settings that a variant's id gives, as the types that the base model takes."""
    found: dict[str, Any] = {}
    # The member that is left out may be a variant itself.
    own, has_without, member = model_id.partition("@without=")
    for assignment in [*own.split("@")[1:], *([f"without={member}"] if has_without else [])]:
        name, has_value, text = assignment.partition("=")
        if not has_value or name not in _settings(base):
            raise FluhouseError(
                f"{model_id} is no variant of {base_of(model_id)}. Write it like "
                f"{base_of(model_id)}@seed=1, with any of {', '.join(_settings(base))}."
            )
        if isinstance(base, Command) and name in base.parameters:
            found["parameters"] = found.get("parameters", base.parameters) | {name: _scalar(text)}
        else:
            found[name] = _typed(text, type(base).model_fields[name].annotation)
    return found


def _settings(model: Model) -> list[str]:
    return [*type(model).model_fields, *(model.parameters if isinstance(model, Command) else ())]


def _typed(text: str, annotation: Any) -> Any:
    """Read text as one value or as a list, whichever the setting takes."""
    items = text.split("+") if text else []
    nothing = [None] if text == "none" else []
    for candidate in (*nothing, _scalar(text), text, list(map(_scalar, items)), items):
        with suppress(ValidationError):
            return TypeAdapter(annotation).validate_python(candidate)
    return text


def _scalar(text: str) -> Any:
    """Read a number or a truth value as TOML does, and leave all else as text."""
    with suppress(tomllib.TOMLDecodeError):
        if isinstance(value := tomllib.loads(f"value = {text}")["value"], int | float):
            return value
    return text
