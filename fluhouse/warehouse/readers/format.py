"""What a reader is given and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

from fluhouse.warehouse.readers.dates import DateOrder
from fluhouse.warehouse.readers.table import Table


@dataclass(frozen=True)
class Options:
    """The flags of `fluhouse load`."""

    as_of: date | None = None
    assume_lag_days: int | None = None
    signal: str | None = None
    location: str | None = None
    model: str | None = None
    date_order: DateOrder | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    kind: str | None = None
    # No flag: a hub checkout leaves out what its git history dates better.
    skipped_signals: tuple[str, ...] = ()
    # No flag either: a feed repeats its past.
    only_new: bool = False


@dataclass
class Parsed:
    """Rows for one of the store's tables, each with the `line` that it came from."""

    table: str
    rows: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    n_skipped: int = 0

    def skipped(self, count: int, reason: str) -> "Parsed":
        if count:
            self.n_skipped += count
            self.notes.append(f"Skipped {count:,} {'row' if count == 1 else 'rows'}: {reason}.")
        return self


@dataclass(frozen=True)
class Format:
    name: str
    # The columns that identify it, in lower case and with `_` between words, or a test of them.
    columns: str | Callable[[Sequence[str]], bool]
    read: Callable[[Table, Options], Parsed]
    # The text that opens a footer, where the publisher adds one.
    footer: str | None = None
    # The headers after the first are data, in which punctuation matters.
    has_free_headers: bool = False

    def matches(self, columns: Sequence[str]) -> bool:
        if callable(self.columns):
            return self.columns(columns)
        return set(self.columns.split()) <= set(columns)
