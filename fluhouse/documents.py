"""A guard for TOML, JSON and YAML that others wrote."""

from collections.abc import Callable
from typing import Any

from fluhouse.errors import FluhouseError

_DEEPEST = 40
# YAML's aliases let a short text stand for millions of values.
_MOST_VALUES_PER_CHARACTER = 10


class Excessive(FluhouseError):
    """A document is nested too deeply, or stands for far more values than it spells out."""


def parsed(name: object, text: Any, parse: Callable[[Any], Any]) -> Any:
    """Parse a document's text, and refuse one that would overwhelm whatever reads it next."""
    try:
        level = [document := parse(text)]
        for _ in range(_DEEPEST):
            parts = [part for part in level if isinstance(part, dict | list | tuple)]
            if sum(map(len, parts)) > _MOST_VALUES_PER_CHARACTER * len(text):
                raise Excessive(f"{name} stands for too many values. Spell its aliases out.")
            if not (
                level := [v for p in parts for v in (p.values() if isinstance(p, dict) else p)]
            ):
                return document
    except RecursionError:
        pass
    raise Excessive(f"{name} is nested over {_DEEPEST} levels deep. Flatten it.")
