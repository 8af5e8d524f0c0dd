"""The home folder: where everything lives, and the lock that keeps writers apart."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from fluhouse.errors import FluhouseError
from fluhouse.options.values import is_address
from fluhouse.sealing import SEALED_VARIABLE, is_sealed

HOME_VARIABLE = "FLUHOUSE_HOME"


def refuse_running_model() -> None:
    """Stop a model that reaches for a home, which holds what came after the model's cutoff."""
    if is_sealed.get() or os.environ.get(SEALED_VARIABLE):
        raise FluhouseError(
            "A model must not open a home, which holds data from after the cutoff. Ask for other "
            "signals and features in `needs`, or for a command in `signals` and `features` "
            "(docs/own-models.md)."
        )


@dataclass(frozen=True)
class Home:
    """The folder that holds a user's data, settings and results."""

    path: Path

    @classmethod
    def locate(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """Find the home: the given folder, else `FLUHOUSE_HOME`, else `./fluhouse-home`."""
        refuse_running_model()
        given = os.fspath(path or os.environ.get(HOME_VARIABLE) or "fluhouse-home")
        if is_address(given):
            raise FluhouseError(
                "A home is a folder on this machine, and cannot be an address. Keep its backup "
                "there instead: `fluhouse restore URL` before your work, and `fluhouse backup URL` "
                "after it."
            )
        chosen = Path(given).expanduser()
        if chosen.exists() and not chosen.is_dir():
            raise FluhouseError(f"{chosen} is a file. A home is a folder: choose one with --home.")
        return cls(chosen.resolve())

    def require_data(self) -> Self:
        """Refuse a home without data, so that a mistyped `--home` makes no folder."""
        if not self.store.exists():
            raise FluhouseError(
                f"Nothing is loaded in {self.path}. Run `fluhouse load` or `fluhouse demo` first, "
                "or choose a home with --home."
            )
        return self

    @property
    def store(self) -> Path:
        """The folder of all that was loaded or forecast, from which the warehouse is built."""
        return self.path / "store"

    @property
    def batches(self) -> Path:
        """The folder of the store's batches."""
        return self.store / "batches"

    @property
    def store_links(self) -> Path:
        """The folder of second names for the batches, which outlive a store copied over them."""
        return self.path / "store-links"

    @property
    def restoring(self) -> Path:
        """The file that is there while a restore has changed only a part of the store."""
        return self.store / "RESTORING"

    @property
    def published(self) -> Path:
        """The DuckDB file that readers open."""
        return self.path / "fluhouse.duckdb"

    @property
    def settings_file(self) -> Path:
        """The user's settings, `fluhouse.toml`."""
        return self.path / "fluhouse.toml"

    @property
    def sql(self) -> Path:
        """The folder of the user's own features, a SQL file each."""
        return self.path / "sql"

    @property
    def figures(self) -> Path:
        """The folder of the studies' figures."""
        return self.path / "figures"

    @property
    def work(self) -> Path:
        """The folder of working files: the build database, caches and the writer's lock."""
        return self.path / "work"

    def scratch(self) -> Path:
        """Make and return the folder for what a command needs only while it holds the lock."""
        (folder := self.work / "fluhouse-scratch").mkdir(parents=True, exist_ok=True)
        return folder

    @property
    def inbox(self) -> Path:
        """The folder in which users put files to be loaded automatically."""
        return self.path / "inbox"

    @property
    def report(self) -> Path:
        """The page that `fluhouse report` writes by default."""
        return self.path / "report.html"

    @property
    def last_looks(self) -> Path:
        """The folder of the pages on which a user checks an export before submitting it."""
        return self.path / "last-look"

    @property
    def build_database(self) -> Path:
        """The DuckDB file that dbt builds in, from which the published file is made."""
        return self.work / "build.duckdb"

    def is_locked(self) -> bool:
        """Tell whether a command is writing to the home."""
        from filelock import FileLock, Timeout

        with suppress(Timeout), FileLock(self.work / "writer.lock", timeout=0):
            return False
        return True

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the writer's lock, waiting for it if need be. A holder may take it again."""
        from filelock import FileLock, Timeout  # Readers start faster without it.

        self.work.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.work / "writer.lock", is_singleton=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            print(f"Another command is writing to {self.path}. Waiting for it.", file=sys.stderr)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()
