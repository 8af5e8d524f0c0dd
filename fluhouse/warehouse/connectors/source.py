"""What a connector works with, and the checks that their replies share."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.connectors.client import Check, Client, Limit
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.readers.format import Options
from fluhouse.warehouse.readers.unpacking import InputFile
from fluhouse.warehouse.settings import Fetch
from fluhouse.warehouse.store import Store

Files = Iterator[tuple[InputFile, Options]]
Api = Literal["v5", "v3"]

ONLY_NEW = Options(only_new=True)


@dataclass(frozen=True)
class Wanted:
    """The arguments of `fluhouse fetch`."""

    # Teams, geographic levels or articles. By default those in the settings.
    names: tuple[str, ...] = ()
    # By default each goes on from what the store holds.
    since: date | None = None
    api: Api = "v5"


@dataclass(frozen=True)
class Source:
    home: Home
    client: Client
    settings: Fetch
    wanted: Wanted
    warnings: list[str] = field(default_factory=list)

    def obey(self, *limits: Limit) -> None:
        own = self.settings.requests_per_minute
        self.client.limits = [(1, 60 / own)] if own else limits

    def obey_wikimedia(self) -> None:
        if not self.settings.contact:
            self.client.tell(
                "Wikimedia slows programs that name no operator. Set `contact` under [fetch] in "
                f"{self.home.settings_file}."
            )
        self.obey((1, 60 / (200 if self.settings.contact else 10)))

    def stored(self, table: str, file_name: str) -> pl.LazyFrame:
        """The rows that earlier fetches stored under this name."""
        store = Store(self.home)
        loads = store.scan("loads").filter(file_name=file_name)
        return store.scan(table).join(loads, on="load_id", how="semi")


Connector = Callable[[Source], Files]


def key_from(variable: str) -> str:
    key = os.environ.get(variable, "").strip()
    if not re.fullmatch(r"[!-~]*", key):
        raise FluhouseError(f"{variable} has spaces or unusual letters. Set it to the key alone.")
    return key


def table_with(columns: str, *, may_be_empty: bool = False) -> Check:
    """For CSV from a service that ends every line."""

    def check(content: bytes) -> None:
        header, _, rows = content.partition(b"\n")
        if not content.strip():
            raise ValueError("it is empty")
        if not set(columns.split()) <= set(re.findall(r"\w+", header.decode(errors="replace"))):
            start = " ".join(content[:300].decode(errors="replace").split())
            raise ValueError(f"it is not the table that was asked for, and begins {start}")
        if not content.endswith(b"\n"):
            raise ValueError("it is cut short")
        if not (rows.strip() or may_be_empty):
            raise ValueError("it has a header and no rows")

    return check
