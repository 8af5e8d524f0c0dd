"""Wall time and peak memory of a command, with all the processes that it starts."""

import io
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile

import psutil


@dataclass(frozen=True)
class Timer:
    home: Path
    # A checkout of another version, to run in the place of this one.
    code: Path | None = None
    # The seconds of each command so far, by label.
    seconds: dict[str, float] = field(default_factory=dict)

    def run(self, label: str, *arguments: object) -> str:
        return self.python(label, "-m", "fluhouse", "--home", self.home, *arguments)

    def backtest(self, signal: str, models: str, first: str, last: str, *more: object) -> None:
        flags = ["--signal", signal, "--models", models, "--from", first, "--to", last, *more]
        self.run(f"{signal} {first} to {last}, {models}"[:60], "backtest", *flags)

    def module(self, name: str, *arguments: object) -> None:
        """One of the benchmark's own, in a new process."""
        label = " ".join([name, *(word for word in arguments if isinstance(word, str))])
        print(self.python(label, "-m", f"benchmarks.{name}", *arguments), flush=True)

    def python(self, label: str, *arguments: object) -> str:
        command = [sys.executable, *map(str, arguments)]
        started, peak = time.perf_counter(), 0
        with TemporaryFile("w+") as printed:
            process = subprocess.Popen(command, stdout=printed, cwd=self.code)
            while process.poll() is None:
                with suppress(psutil.Error, subprocess.TimeoutExpired):
                    root = psutil.Process(process.pid)
                    family = [root, *root.children(recursive=True)]
                    peak = max(peak, sum(member.memory_info().rss for member in family))
                    process.wait(0.2)
            if process.returncode:
                sys.exit(f"{label} failed.")
            self.seconds[label] = time.perf_counter() - started
            print(f"{label:60} {self.seconds[label]:7.1f} s {peak / 1e9:5.2f} GB", flush=True)
            printed.seek(0)
            return printed.read()


@contextmanager
def timed(label: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(f"  {label:58} {time.perf_counter() - started:7.2f} s")


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median, if it is repeated."""
    found = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        found.append(time.perf_counter() - started)
    return median(found)


def check_out(commit: str, folder: Path) -> None:
    """Unpack another version of the code, for a `Timer` to run."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def beside(label: str, ours: float, peer: str, theirs: float) -> None:
    print(
        f"  {label:46} {ours:8.3f} s | {peer:38} {theirs:8.3f} s | x{ours / theirs:.3g}", flush=True
    )
