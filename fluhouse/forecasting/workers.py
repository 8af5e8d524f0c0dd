"""Workers, with one thread each so that results do not depend on their number or place."""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from importlib import import_module
from itertools import islice
from typing import Any, Protocol, Self, TypeVar

from loky import BrokenProcessPool, cpu_count, get_reusable_executor

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.cluster import connect
from fluhouse.gc_tuning import collect_garbage_seldom
from fluhouse.sealing import SEALED_VARIABLE
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings

Key = TypeVar("Key")
Value = TypeVar("Value")

WORKERS_VARIABLE = "FLUHOUSE_WORKERS"
# How often a cluster is asked whether its workers have come or gone.
_LOOK_SECONDS = 10
_ENVIRONMENT = {
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
    "POLARS_MAX_THREADS": "1",
    SEALED_VARIABLE: "1",
    # Otherwise glibc hands each freed array back to the system, and every round faults it in anew.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    # Loky would take the import of torch for a leak, and restart the worker.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "4e9",
}
# The local workers that this process has started.
_started: set[Any] = set()


class Pool(Protocol):
    """What `Workers` needs of local processes or of a cluster."""

    def size(self) -> int:
        """Count the calls that can run at once."""

    def submit(self, function: Callable[..., Value], *arguments: Any) -> Future[Value]:
        """Start a call on a worker."""

    def result(self, future: Future[Value]) -> Value:
        """Wait for a call's result. Turn a failure of the pool into an error for the user."""

    def close(self, *, at_once: bool) -> None:
        """Stop using the pool. With `at_once`, do not wait for the running calls."""


class _Processes:
    _DIED = (
        "A worker process died: a model crashed, or memory ran out. Finished rounds are kept. "
        f"Run the command again, with {WORKERS_VARIABLE}=1 to use less memory."
    )

    def __init__(self, imports: str) -> None:
        asked = os.environ.get(WORKERS_VARIABLE) or str(cpu_count())
        if not (asked.isdecimal() and int(asked)):
            raise FluhouseError(f"{WORKERS_VARIABLE} is '{asked}'. Set it to 1 or more.")
        self._count = int(asked)
        # Workers take seconds to start, so a command's steps share them.
        self._pool = get_reusable_executor(
            self._count,
            timeout=None,
            env={**_ENVIRONMENT, "FLUHOUSE_IMPORTS": imports},
            initializer=_prepare,
            initargs=(os.getpid(),),
        )
        _started.add(self._pool)

    def size(self) -> int:
        """Count the worker processes."""
        return self._count

    def submit(self, function: Callable[..., Value], *arguments: Any) -> Future[Value]:
        """Start a call on a worker process."""
        try:
            return self._pool.submit(_run_and_collect, function, *arguments)
        except BrokenProcessPool:
            raise FluhouseError(self._DIED) from None

    def result(self, future: Future[Value]) -> Value:
        """Wait for a call's result, and raise an error for the user if its process died."""
        try:
            return future.result()
        except BrokenProcessPool:
            raise FluhouseError(self._DIED) from None

    def close(self, *, at_once: bool) -> None:
        """Kill the processes if `at_once`. Otherwise keep them for the command's next step."""
        if at_once:
            self._pool.shutdown(kill_workers=True)


def _run_and_collect(function: Callable[..., Value], *arguments: Any) -> Value:
    """Run a job, and then collect garbage.

    A job's large arrays are few objects, so the garbage collector would let them pile up.
    """
    try:
        return function(*arguments)
    finally:
        gc.collect(generation=1)


def _prepare(parent: int) -> None:
    """Set up a new worker: tune its garbage collector, and make it exit when `parent` does.

    The workers of a command that was killed would otherwise wait for work for ever.
    """
    collect_garbage_seldom()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def start_early(home: Home, cluster: str | None, imports: str) -> None:
    """Let local workers start while the command works out what they are to do."""
    if _address(home, cluster) == "local":
        pool = _Processes(imports)
        for _ in range(pool.size()):
            pool.submit(_import_jobs)


def stop() -> None:
    """End the local workers."""
    while _started:
        _started.pop().shutdown(kill_workers=True)


def _import_jobs() -> None:
    import_module("fluhouse.forecasting.jobs")
    import_module("scipy.special")


def _address(home: Home, cluster: str | None) -> str:
    return cluster or read_settings(home).cluster.address or "local"


class Workers:
    """Runs jobs on local processes or on a Dask cluster."""

    def __init__(self, home: Home, cluster: str | None = None, imports: str = "") -> None:
        """Start local workers, or connect to a cluster.

        `cluster` is a Dask scheduler's address, or `local` to ignore the address in the settings.
        `imports` is a digest of the user's modules. Local workers are started anew when it changes.
        """
        address = _address(home, cluster)
        self.is_local = address == "local"
        self._pool: Pool = _Processes(imports) if self.is_local else connect(address)

    @property
    def size(self) -> int:
        """How many jobs can run at once."""
        return self._pool.size()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._pool.close(at_once=error_type is not None)

    def map(
        self, function: Callable[..., Value], jobs: Iterable[tuple[Key, tuple[Any, ...]]]
    ) -> Iterator[tuple[Key, Value]]:
        """Call `function` on each job's arguments, and yield its key and result as it finishes.

        `jobs` is read only as workers become free, so few jobs are in memory at once.
        """
        waiting = iter(jobs)
        running: dict[Future[Value], Key] = {}
        while True:
            for key, arguments in islice(waiting, max(2 * self._pool.size() - len(running), 0)):
                running[self._pool.submit(function, *arguments)] = key
            if not running:
                return
            for future in wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done:
                yield running.pop(future), self._pool.result(future)
