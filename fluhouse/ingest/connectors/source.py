"""What a connector works with, and the checks that their replies share."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.client import Check, Client, Limit
from fluhouse.ingest.load_result import Taken
from fluhouse.ingest.loader import Loader, Reading
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.options.loading import Fetch
from fluhouse.warehouse import settings_schema
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store

ONLY_NEW = Options(only_new=True)


@dataclass(frozen=True)
class Source:
    """What a connector works with: the request, the settings, a client and a loader."""

    home: Home
    client: Client
    settings: settings_schema.Fetch
    wanted: Fetch
    loader: Loader
    # What became of each file.
    taken: list[Taken] = field(default_factory=list)

    def add(
        self, file: InputFile, table: str, options: Options = ONLY_NEW, reading: Reading = None
    ) -> Taken:
        """Load what is sound of a file that should have rows for `table`."""
        options = replace(options, force=self.wanted.force)
        self.taken.append(self.loader.add_sound_part(file, options, table, reading))
        return self.taken[-1]

    @contextmanager
    def fetching(self, name: str) -> Iterator[None]:
        """Record a failure in the block as the file `name` left out, and let the fetch go on."""
        try:
            yield
        except FluhouseError as error:
            self.leave_out(name, error)

    def leave_out(self, name: str, error: FluhouseError) -> None:
        """Record that a file could not be fetched, and why."""
        self.taken.append(self.loader.leave_out(name, str(error)))

    def obey(self, *limits: Limit) -> None:
        """Set the client's rate limits. The user's `requests_per_minute` replaces them."""
        own = self.settings.requests_per_minute
        self.client.limits = [(1, 60 / own)] if own else limits

    def obey_wikimedia(self) -> None:
        """Set Wikimedia's rate limit, which is stricter without a contact in the settings."""
        if not self.settings.contact:
            self.client.tell(
                "Wikimedia slows programs that name no operator. Set `contact` under [fetch] in "
                f"{self.home.settings_file}."
            )
        self.obey((1, 60 / (200 if self.settings.contact else 10)))

    def stored(self, table: str, file_name: str) -> pl.LazyFrame:
        """Scan the rows that earlier fetches stored under this name."""
        store = Store(self.home)
        loads = store.scan("loads").filter(file_name=file_name)
        return store.scan(table).join(loads, on="load_id", how="semi")

    def loads_of(self, file_name: str) -> tuple[list[str], list[int]]:
        """Return the digests of the loads under this name, and all loads that are set aside."""
        store = Store(self.home)
        digests = store.scan("loads").filter(file_name=file_name).collect()["digest"]
        return digests.to_list(), sorted(store.unloaded())


def key_from(variable: str) -> str:
    """Read an API key from an environment variable. It is empty if the variable is unset."""
    key = os.environ.get(variable, "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise FluhouseError(f"{variable} has spaces or unusual letters. Set it to the key alone.")
    return key


def table_with(columns: str, *, may_be_empty: bool = False, ends_lines: bool = True) -> Check:
    """Make a check that a reply is a whole table with these columns.

    A column may have several names: `a|b`. A service `ends_lines`, and a hub's editor may not.
    """

    def check(content: bytes) -> None:
        """Raise ValueError unless the reply is the whole table."""
        header, _, rows = content.partition(b"\n")
        if not content.strip():
            raise ValueError("it is empty")
        found = set(re.findall(r"\w+", header.decode(errors="replace")))
        if not all(found.intersection(column.split("|")) for column in columns.split()):
            start = " ".join(content[:300].decode(errors="replace").split())
            raise ValueError(f"it is not the table that was asked for, and begins {start}")
        if not content.endswith(b"\n") and (ends_lines or not _has_whole_last_row(content)):
            raise ValueError("it is cut short")
        if not (rows.strip() or may_be_empty):
            raise ValueError("it has a header and no rows")

    return check


def _has_whole_last_row(content: bytes) -> bool:
    """Tell whether the last line has all its cells, closes its quotes, and ends like a value."""
    header, last = content.partition(b"\n")[0], content.rpartition(b"\n")[2]
    if b"\n" not in content or last.count(b'"') % 2 or last.endswith((b",", b".", b"-")):
        return False
    n_columns, n_cells = (re.sub(rb'"[^"]*"', b"", line).count(b",") for line in (header, last))
    return n_cells >= n_columns
