"""Checks the arguments of `Warehouse`'s methods, and puts them in the form that assets take."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.clock import eastern_today

if TYPE_CHECKING:
    from fluhouse.models import Model

Day: TypeAlias = date | str
PathLike: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Iterable[str]
OneModel: TypeAlias = "str | Model | type[Model]"
Models: TypeAlias = "OneModel | Iterable[OneModel] | Mapping[str, Model | type[Model]]"
Config = TypeVar("Config")


@dataclass(frozen=True)
class Asked:
    """What a command is to cover: a signal, a hub's targets, or one of those."""

    signal: str | None
    hub: PathLike | None
    locations: Names | None = None
    horizons: int | Iterable[int] | None = None

    def __post_init__(self) -> None:
        if not (self.signal or self.hub):
            raise FluhouseError("Say what it is for: --signal NAME, or --hub NAME.")


def day(given: Day) -> date:
    """A date, from a date, a timestamp or text like 2024-01-06."""
    try:
        found = given if isinstance(given, date) else date.fromisoformat(given)
    except (ValueError, TypeError):
        raise FluhouseError(f"'{given}' is no day. Write it like 2024-01-06.") from None
    if not 1990 <= found.year <= 2049:
        raise FluhouseError(f"{found} is not between 1990 and 2049.")
    return found.date() if isinstance(found, datetime) else found


def needed_day(given: Day | None, name: str) -> date:
    if given is None:
        raise FluhouseError(f"Give `{name}`, like 2024-01-06.")
    return day(given)


def past_day(given: Day | None) -> date | None:
    """The day for `as_of`, which must have come."""
    if given is None:
        return None
    if (found := day(given)) > max(date.today(), eastern_today()):
        raise FluhouseError(f"--as-of {found} has not come yet. Give an earlier day, or none.")
    return found


def names(given: Names | None) -> list[str] | None:
    """A list, from a list or text like a,b. An empty one is refused, since None means all."""
    if given is None:
        return None
    items = given.split(",") if isinstance(given, str) else map(str, _listed(given))
    if not (found := [item.strip() for item in items if item.strip()]):
        raise FluhouseError(f"{given!r} is an empty list. Name something, or leave it out.")
    return found


def paths(given: Iterable[PathLike | Iterable[PathLike]]) -> list[str]:
    """The paths as text, with any list among them unpacked."""
    groups = ([each] if isinstance(each, str | os.PathLike) else each for each in given)
    try:
        found = [os.fspath(path) for group in groups for path in group]
    except TypeError:
        found = []
    if not found:
        raise FluhouseError("Give the path of a file or a folder. Write a table to a file first.")
    return [str(Path(path).expanduser()) if path.startswith("~/") else path for path in found]


def assignments(given: Mapping[str, Any] | Iterable[str]) -> list[str]:
    """A study's settings, each as NAME=VALUE."""
    if isinstance(given, Mapping):
        return [f"{name}={json.dumps(value, default=str)}" for name, value in given.items()]
    return [given] if isinstance(given, str) else list(given)


def horizons(given: int | Iterable[int]) -> list[int]:
    found = list(_listed(given))
    if not all(hasattr(each, "__index__") for each in found):
        raise FluhouseError(f"{given!r} is no list of horizons. Write it like [0, 1] or range(4).")
    return [int(each) for each in found]


def models(given: Models) -> dict[str, "Model | None"]:
    """By id, each model that was handed over, and None for one that was only named."""
    from fluhouse.models import Model

    if isinstance(given, Mapping):
        pairs: list[tuple[str, Model | None]] = [(k, _instance(v)) for k, v in given.items()]
    else:
        is_one = isinstance(given, Model | type) or not isinstance(given, Iterable)
        listed: Any = [given] if is_one else given
        items = (names(given) or []) if isinstance(given, str) else listed
        pairs = [(m, None) if isinstance(m, str) else _named(_instance(m)) for m in items]
    found = dict(pairs)
    if not found or any(found[model_id] != model for model_id, model in pairs):
        raise FluhouseError(
            "Give one model or more, each with an id of its own, like models=['sar3'] or "
            "models={'short': Mine(weeks=2), 'long': Mine(weeks=8)}."
        )
    return found


def config(kind: type[Config], /, **values: Any) -> Config:
    """An asset's configuration, with a plain error for a value that it does not take."""
    from pydantic import ValidationError

    try:
        return kind(**values)
    except ValidationError as error:
        first = error.errors()[0]
        raise FluhouseError(
            f"{first['loc'][0]} cannot be {first['input']!r}. {first['msg']}."
        ) from None


def _listed(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) else [given]


def _named(model: "Model") -> tuple[str, "Model"]:
    """`MyModel` is called my-model."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", type(model).__name__).lower(), model


def _instance(given: Any) -> "Model":
    from fluhouse.models import Model

    if isinstance(given, type) and issubclass(given, Model):
        if missing := ", ".join(sorted(given.__abstractmethods__)):
            raise FluhouseError(f"{given.__name__} lacks {missing}(). See docs/models.md.")
        return config(given)
    if not isinstance(given, Model):
        raise FluhouseError(f"{given!r} is no model. Give an id, or a subclass of fluhouse.Model.")
    return given
