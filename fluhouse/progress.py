"""Spinners and progress bars. On a terminal they share one console, so that they can nest."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.console import Console

Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def working(text: str) -> Iterator[None]:
    """Show a spinner with `text` while the block runs. Show nothing unless on a terminal."""
    with _console().status(text) if _console().is_terminal else nullcontext():
        yield


def tracked(items: Iterable[Item], count: int, title: str) -> Iterator[Item]:
    """Yield the items, of which there are `count`, and show the progress and the time left.

    A terminal gets a bar. A log, as of cron or CI, gets a line every half minute.
    """
    if not (_console().is_terminal and count):
        yield from _logged(items, count, title)
        return
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=_console(), transient=True) as bar:
        yield from bar.track(items, count, description=escape(title))


def _logged(items: Iterable[Item], count: int, title: str) -> Iterator[Item]:
    started = last_line = time.monotonic()
    for n_done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - last_line >= _SECONDS_BETWEEN_LINES and n_done < count:
            last_line, left = now, (now - started) / n_done * (count - n_done)
            about = f"{left:.0f} s" if left < 120 else f"{left / 60:.0f} min"
            print(f"{title}: {n_done:,} of {count:,}, about {about} left", file=sys.stderr)


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True)
