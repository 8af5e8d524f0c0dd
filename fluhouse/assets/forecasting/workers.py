"""Worker processes, with one thread each so that results do not depend on their number."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any, Self, TypeVar

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from fluhouse.errors import FluhouseError

Key = TypeVar("Key")
Value = TypeVar("Value")
Jobs = Iterable[tuple[Key, tuple[Any, ...]]]

WORKERS_VARIABLE = "FLUHOUSE_WORKERS"
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Workers:
    def __init__(self) -> None:
        asked = os.environ.get(WORKERS_VARIABLE) or str(cpu_count())
        if not (asked.isdecimal() and int(asked)):
            raise FluhouseError(f"{WORKERS_VARIABLE} is '{asked}'. Set it to 1 or more.")
        self._count = int(asked)
        self._pool = ProcessPoolExecutor(self._count, env=_ONE_THREAD)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._pool.shutdown(kill_workers=error_type is not None)

    def tracked(
        self, title: str, count: int, function: Callable[..., Value], jobs: Jobs[Key]
    ) -> Iterator[tuple[Key, Value]]:
        """`map`, with a progress bar on a terminal."""
        console = Console(stderr=True)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        is_shown = console.is_terminal and count > 0
        with Progress(*columns, console=console, transient=True, disable=not is_shown) as bar:
            yield from bar.track(self.map(function, jobs), count, description=title)

    def map(self, function: Callable[..., Value], jobs: Jobs[Key]) -> Iterator[tuple[Key, Value]]:
        """Results as they come. `jobs` is drawn on slowly, so few snapshots are in memory."""
        waiting = iter(jobs)
        running: dict[Future[Value], Key] = {}
        try:
            while True:
                for key, arguments in islice(waiting, 2 * self._count - len(running)):
                    running[self._pool.submit(function, *arguments)] = key
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except BrokenProcessPool:
            raise FluhouseError(
                "A worker process died: a model crashed, or memory ran out. Finished rounds are "
                f"kept. Run the command again, with {WORKERS_VARIABLE}=1 to use less memory."
            ) from None
