"""Cuts backups and restores off, against an S3 server on loopback: `... FOLDER CUTS`.

After each fault the last backup must restore whole, and a rerun must give the undisturbed result.
"""

import os
import random
import shutil
import signal
import socket
import socketserver
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from urllib.parse import urlparse

from benchmarks.faults import start
from fluhouse.ingest import loading
from fluhouse.options.loading import Load
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import copy, run, write
from tests.s3 import s3_server


class Relay(socketserver.ThreadingTCPServer):
    """Stands before the server, counts the bytes that pass, and drops all beyond `limit`."""

    daemon_threads = True

    def __init__(self, port: int) -> None:
        super().__init__(("127.0.0.1", 0), socketserver.BaseRequestHandler)
        self.port, self.n_bytes, self.limit = port, 0, float("inf")
        self.at_limit: Callable[[], None] = lambda: None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, request: socket.socket, client_address: object) -> None:
        with socket.create_connection(("127.0.0.1", self.port)) as server:
            threading.Thread(target=self._pass_on, args=(server, request), daemon=True).start()
            self._pass_on(request, server)

    def _pass_on(self, source: socket.socket, target: socket.socket) -> None:
        with suppress(OSError):
            while chunk := source.recv(1024):
                self.n_bytes += len(chunk)
                if self.n_bytes > self.limit:
                    self.at_limit()
                    break
                target.sendall(chunk)
        for end in (source, target):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def bytes_of(self, home: Home, *arguments: str) -> int:
        before = self.n_bytes
        run(home, *arguments)
        return self.n_bytes - before

    def cut(self, home: Home, arguments: list[str], after_bytes: float, is_killed: bool) -> None:
        """Run a command until so many bytes have passed. Then it is killed, or the server fails."""
        process = start(home, arguments)
        self.limit = self.n_bytes + after_bytes
        self.at_limit = (lambda: _kill(process)) if is_killed else lambda: None
        assert process.wait() == (-signal.SIGKILL if is_killed else 1)
        self.limit = float("inf")


def _kill(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def _load(home: Home, numbers: range) -> Home:
    for number in numbers:
        text = f"signal,location,date,value,as_of\nx{number},US,2019-01-05,{number},2019-01-09\n"
        loading.load(home, Load(paths=[write(home.path.parent / f"{number}.csv", text)]))
    return home


def _held(home: Home) -> list[float]:
    Store(home).verify()
    return sorted(Store(home).scan("reports").collect()["value"])


def try_faults(folder: Path, relay: Relay, n_cuts: int) -> None:
    rng, urls = random.Random(0), (f"s3://flu/{number}" for number in count())
    earlier = _load(Home(folder / "earlier"), range(5))
    later = _load(copy(earlier, folder / "later"), range(5, 25))

    def empty() -> Home:
        shutil.rmtree(folder / "restored", ignore_errors=True)
        return Home(folder / "restored")

    def restored(url: str) -> list[float]:
        run(home := empty(), "restore", url)
        return _held(home)

    run(earlier, "backup", whole := next(urls))
    sent, fetched = (
        relay.bytes_of(later, "backup", whole),
        relay.bytes_of(empty(), "restore", whole),
    )
    cuts = [((number + rng.random()) / n_cuts * 0.95, True) for number in range(n_cuts)]
    for share, is_killed in (*cuts, (0.5, False)):
        fault = f"{'killed' if is_killed else 'the server failed'} at {share:.0%} of the bytes"
        run(earlier, "backup", url := next(urls))
        relay.cut(later, ["backup", url], share * sent, is_killed)
        assert restored(url) in (_held(earlier), _held(later))
        run(later, "backup", url)
        assert restored(url) == _held(later)
        print(f"  backup, {fault}: the last backup and the rerun are whole", flush=True)
        relay.cut(home := empty(), ["restore", whole], share * fetched, is_killed)
        run(home, "restore", whole)
        assert _held(home) == _held(later)
        print(f"  restore, {fault}: the rerun is whole", flush=True)

    for n_batches in sorted(rng.sample(range(1, 25), n_cuts)):
        process = start(home := empty(), ["restore", whole])
        while process.poll() is None and len([*home.batches.glob("0*")]) < n_batches:
            time.sleep(0.001)
        _kill(process)
        assert process.wait() == -signal.SIGKILL
        run(home, "restore", whole)
        assert _held(home) == _held(later)
        print(f"  restore, killed after it wrote {n_batches} batches: the rerun is whole")

    run(earlier, "backup", url := next(urls))
    writers = [_load(copy(earlier, folder / str(n)), range(n, n + 10)) for n in (100, 200)]
    codes = [process.wait() for process in [start(home, ["backup", url]) for home in writers]]
    assert sorted(codes) == [0, 1]
    for command in ("restore", "backup"):
        run(writers[codes.index(1)], command, url)
    assert restored(url) == [*range(5), *range(100, 110), *range(200, 210)]
    print("  of two backups at once, one is refused, and its restore keeps the loads of both")


if __name__ == "__main__":
    with s3_server(Path(sys.prefix, "s3/bin/weed"), Path(sys.argv[1])) as environment:
        relay = Relay(urlparse(environment["AWS_ENDPOINT_URL"]).port)
        address = f"http://127.0.0.1:{relay.server_address[1]}"
        os.environ.update(environment, AWS_ENDPOINT_URL=address)
        try_faults(Path(sys.argv[1], "homes"), relay, int(sys.argv[2]))
