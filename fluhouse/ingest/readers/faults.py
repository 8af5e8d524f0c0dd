"""A fault in some rows of a file, and the record of what was left out because of it."""

import re
from collections.abc import Callable, Sequence

import polars as pl

from fluhouse.errors import FluhouseError

# `fault` is the reason without its values, so that faults of one kind can be counted together.
LEFT_OUT = {
    "line": pl.Int64(),
    "n_rows": pl.Int64(),
    "item": pl.String(),
    "fault": pl.String(),
    "reason": pl.String(),
}


class NeedsDescription(FluhouseError):
    """A refusal of a file that a description under [tables] would let load."""


class NoSuchRows(FluhouseError):
    """A file has a description's columns, and none of its rows."""


class RowFault(FluhouseError):
    """An error that names the first bad row, and keeps the lines of all of them."""

    def __init__(
        self, place: str, template: str, lines: pl.Series, fill: Callable[[str, int], str]
    ) -> None:
        """Make the error. `fill` puts the values of the nth bad row into a template's braces."""
        super().__init__(f"{place} {lines[0]}: {fill(template, 0)}")
        self.lines, self._fill = lines, fill
        # The rest is advice on how to edit the file, which is no use in someone else's.
        self._cause = template.partition(". ")[0].rstrip(".")

    def left_out(self, positions: Sequence[int] | None = None) -> pl.DataFrame:
        """Make a record of each bad row, or of those at `positions`."""
        positions = range(len(self.lines)) if positions is None else positions
        columns = {
            "line": self.lines.gather(list(positions)),
            "n_rows": 1,
            "item": None,
            "fault": re.sub(r"\{[^{}]*\}", "...", self._cause),
            "reason": [self._fill(self._cause, position) for position in positions],
        }
        return pl.DataFrame(columns).cast(pl.Schema(LEFT_OUT))


def left_out(
    fault: str,
    reason: str | None = None,
    *,
    line: int | None = None,
    n_rows: int | None = None,
    item: str | None = None,
) -> pl.DataFrame:
    """Make one record of something left out. Without a line, it stands for a whole file."""
    return pl.DataFrame([(line, n_rows, item, fault, reason or fault)], LEFT_OUT, orient="row")
