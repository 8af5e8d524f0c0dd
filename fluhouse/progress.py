"""Spinners and progress bars on a terminal. They share one console, so that they can nest."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.console import Console

Item = TypeVar("Item")


@contextmanager
def working(text: str) -> Iterator[None]:
    """A spinner on a terminal, and nothing in a log."""
    if _console().is_terminal:
        with _console().status(text):
            yield
    else:
        yield


def tracked(items: Iterable[Item], count: int, title: str) -> Iterator[Item]:
    """The `count` items, with a progress bar on a terminal."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    is_shown = _console().is_terminal and count > 0
    with Progress(*columns, console=_console(), transient=True, disable=not is_shown) as bar:
        yield from bar.track(items, count, description=title)


def log(text: str) -> None:
    """A line for a log, which shows no progress bar."""
    if not _console().is_terminal:
        print(text, file=sys.stderr)


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True)
