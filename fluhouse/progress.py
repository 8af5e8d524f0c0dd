"""Spinners and progress bars on a terminal. They share one console, so that they can nest."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.console import Console

Item = TypeVar("Item")


@contextmanager
def working(text: str) -> Iterator[None]:
    """Show a spinner with `text` while the block runs. Show nothing unless on a terminal."""
    with _console().status(text) if _console().is_terminal else nullcontext():
        yield


def tracked(items: Iterable[Item], count: int, title: str) -> Iterator[Item]:
    """Yield the items, of which there are `count`, and show a progress bar on a terminal."""
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    is_shown = _console().is_terminal and count > 0
    with Progress(*columns, console=_console(), transient=True, disable=not is_shown) as bar:
        yield from bar.track(items, count, description=title)


def log(text: str) -> None:
    """Print a line to stderr unless that is a terminal, where progress bars are shown instead."""
    if not _console().is_terminal:
        print(text, file=sys.stderr)


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True)
