"""What a reader is given and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from fluhouse.ingest.readers.options import Options
from fluhouse.ingest.readers.table import Table
from fluhouse.phrases import count
from fluhouse.warehouse.table_descriptions import TableDescription

__all__ = ["Format", "Options", "Parsed", "how_to_change"]


def how_to_change(flag: str) -> str:
    """Say how to correct a guess. A second load alone would leave the first one's rows."""
    return f"If that is wrong, `fluhouse unload` it and load it with {flag}."


@dataclass
class Parsed:
    """Rows for one of the store's tables, each with the `line` that it came from."""

    table: str
    rows: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    # Rows that the format has and we do not need, such as other diseases.
    n_skipped: int = 0
    # Records of the rows that have a fault: see `faults.LEFT_OUT`.
    left_out: list[pl.DataFrame] = field(default_factory=list)
    # Rows for the store's `places`, if the file describes its locations too.
    places: pl.DataFrame = field(default_factory=pl.DataFrame)
    # Rows for the store's `signal_descriptions`: of groups, and of a described table's signals.
    signals: pl.DataFrame = field(default_factory=pl.DataFrame)
    # The release day that the file's name gives, and the description that it was read by.
    as_of: date | None = None
    description: TableDescription | None = None
    # What the file's values were divided by, where that is a hub's word and not the format's.
    factors: list[float] = field(default_factory=list)

    @property
    def parents_among_rows(self) -> dict[str, str]:
        """For each group whose signal for everyone is among the rows too, that signal."""
        if "parent_signal" not in self.signals.columns:
            return {}
        is_there = pl.col("parent_signal").is_in(self.rows["signal"].unique().implode())
        return dict(self.signals.filter(is_there)["signal", "parent_signal"].rows())

    def skipped(self, n_rows: int, reason: str) -> "Parsed":
        """Count and note rows that were skipped for `reason`, and return self."""
        if n_rows:
            self.n_skipped += n_rows
            self.notes.append(f"Skipped {count(n_rows, 'row')}: {reason}.")
        return self

    def noting(self, *notes: str) -> "Parsed":
        """Add notes, and return self."""
        self.notes += notes
        return self


@dataclass(frozen=True)
class Format:
    """A file format: the columns that identify it, and the function that reads it."""

    name: str
    # The columns that identify it, in lower case and with `_` between words, or a test of them.
    columns: str | Callable[[Sequence[str]], bool]
    read: Callable[[Table, Options], Parsed]
    # For a column, the other names that it goes by, with spaces between them.
    aliases: Mapping[str, str] = field(default_factory=dict)
    # The columns that tell one forecast from another. A bad row spoils all that share them.
    forecast_key: str = ""
    # The text that opens a footer, where the publisher adds one.
    footer: str | None = None
    # The headers after the first are data, in which punctuation matters.
    has_free_headers: bool = False

    def renamed(self, columns: Sequence[str]) -> list[str]:
        """Rename the columns that go by an alias, unless the usual name is there too."""
        names = list(columns)
        for name, others in self.aliases.items():
            found = next((other for other in others.split() if other in names), None)
            if found and name not in names:
                names = [name if each == found else each for each in names]
        return names

    def matches(self, columns: Sequence[str]) -> bool:
        """Tell whether a file with these columns has this format."""
        if callable(self.columns):
            return self.columns(self.renamed(columns))
        return set(self.columns.split()) <= set(self.renamed(columns))
