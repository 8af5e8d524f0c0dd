"""The models that a Python call is given: ids, classes or instances."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.models import Model
from fluhouse.options.values import names


def by_id(given: Any) -> dict[str, Model | None]:
    """Return each model that was handed over, and None for each that was only named.

    >>> by_id("naive,sar3")
    {'naive': None, 'sar3': None}
    """
    if isinstance(given, Mapping):
        pairs: list[tuple[str, Model | None]] = [(k, _instance(v)) for k, v in given.items()]
    else:
        is_one = isinstance(given, Model | type) or not isinstance(given, Iterable)
        items: Any = names(given) if isinstance(given, str) else [given] if is_one else given
        pairs = [(m, None) if isinstance(m, str) else _named(_instance(m)) for m in items]
    found = dict(pairs)
    if not found or any(found[model_id] != model for model_id, model in pairs):
        raise FluhouseError(
            "Give one model or more, each with an id of its own, like models=['sar3'] or "
            "models={'short': Mine(weeks=2), 'long': Mine(weeks=8)}."
        )
    return found


def _named(model: Model) -> tuple[str, Model]:
    """Name a model after its class: `MyModel` is called my-model."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", type(model).__name__).lower(), model


def _instance(given: Any) -> Model:
    if isinstance(given, Model):
        return given
    if not (isinstance(given, type) and issubclass(given, Model)):
        raise FluhouseError(f"{given!r} is no model. Give an id, or a subclass of fluhouse.Model.")
    if missing := ", ".join(sorted(given.__abstractmethods__)):
        raise FluhouseError(f"{given.__name__} lacks {missing}(). See docs/own-models.md.")
    try:
        return given()
    except ValidationError as error:
        setting = error.errors()[0]["loc"][0]
        raise FluhouseError(f"{given.__name__} needs `{setting}`. Give an instance.") from None
