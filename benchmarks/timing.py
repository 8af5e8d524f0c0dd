"""Wall time and peak memory of a command, with all the processes that it starts."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import psutil


@dataclass(frozen=True)
class Timer:
    home: Path

    def run(self, label: str, *arguments: object) -> str:
        return self.python(label, "-m", "fluhouse", "--home", self.home, *arguments)

    def python(self, label: str, *arguments: object) -> str:
        command = [sys.executable, *map(str, arguments)]
        started, peak = time.perf_counter(), 0
        with TemporaryFile("w+") as printed:
            process = subprocess.Popen(command, stdout=printed)
            while process.poll() is None:
                with suppress(psutil.Error, subprocess.TimeoutExpired):
                    root = psutil.Process(process.pid)
                    family = [root, *root.children(recursive=True)]
                    peak = max(peak, sum(member.memory_info().rss for member in family))
                    process.wait(0.2)
            if process.returncode:
                sys.exit(f"{label} failed.")
            print(
                f"{label:60} {time.perf_counter() - started:7.1f} s {peak / 1e9:5.2f} GB",
                flush=True,
            )
            printed.seek(0)
            return printed.read()
