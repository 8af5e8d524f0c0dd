"""Printing. Users' text is shown as it is: never as markup, a control code or a formula."""

import json
import math
import re
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from fluhouse.errors import PartlyDone
from fluhouse.spreadsheets import write_csv

Row = Sequence[Any]
Result = TypeVar("Result")

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_GAP = "  "
_LONGEST_CELL = 40


def say(text: str = "") -> None:
    """Print a line."""
    print(_visible(text))


def warn(text: str) -> None:
    """Print a warning to the error stream, after all that has been printed so far."""
    sys.stdout.flush()
    print(f"Warning: {_visible(text)}", file=sys.stderr)


def even_if_partly_done(
    show: Callable[[Result], None], method: Callable[..., Result], given: dict[str, Any]
) -> Result:
    """Call a method and show what it did, also before an error that says what it did not do."""
    try:
        show(done := method(**given))
    except PartlyDone as error:
        show(error.result)
        raise
    return done


def print_table(names: Sequence[str], rows: Sequence[Row]) -> None:
    """Print a table whose cells are never cut or wrapped, so that what is shown can be copied."""
    cells = [[_visible(name) for name in names], *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligns = [
        str.rjust if any(_is_number(row[column]) for row in rows) else str.ljust
        for column in range(len(names))
    ]
    cells.insert(1, ["-" * width for width in widths])
    for line in cells:
        padded = (align(c, width) for align, c, width in zip(aligns, line, widths, strict=True))
        print(_GAP.join(padded).rstrip())


def print_fitted(names: Sequence[str], rows: Sequence[Row], width: int) -> None:
    """Print a table within a terminal's width, and say what that took."""
    short = [[_shortened(value) for value in row] for row in rows]
    empty = [n for n in range(len(names)) if rows and all(row[n] is None for row in rows)]
    widths = [
        max(len(_visible(name)), *(len(_cell(row[n])) for row in short), 0)
        for n, name in enumerate(names)
    ]
    kept = list(range(len(names)))
    if sum(widths) + len(_GAP) * (len(kept) - 1) > width:
        kept = [n for n in kept if n not in empty] or kept
    while len(kept) > 1 and sum(widths[n] + len(_GAP) for n in kept) - len(_GAP) > width:
        kept.pop()
    print_table([names[n] for n in kept], [[row[n] for n in kept] for row in short])

    facts = []
    if left_out := [_visible(name) for n, name in enumerate(names) if n not in kept]:
        facts.append(f"Left out to fit: {', '.join(left_out)}.")
    pairs = ((row[n], own[n]) for row, own in zip(rows, short, strict=True) for n in kept)
    changed = {_is_number(whole) for whole, shown in pairs if _cell(whole) != _cell(shown)}
    facts += ["Numbers are rounded."] * (True in changed) + ["Long text is cut."] * (
        False in changed
    )
    if facts:
        print()
        print(textwrap.fill(" ".join([*facts, "`--format csv` or a pipe gives it whole."]), width))


def print_records(records: Sequence[dict[str, Any]]) -> None:
    """Print records as a table, or nothing if there are none."""
    if records:
        print_table(list(records[0]), [list(record.values()) for record in records])


def print_listing(entries: Iterable[dict[str, Any]]) -> None:
    """Print models or studies, each with its description and settings."""
    for entry in entries:
        say(f"{entry['name']}: {entry['description']}")
        say(f"    {', '.join(f'{name} = {value!r}' for name, value in entry['settings'].items())}")


def print_csv(names: Sequence[str], rows: Iterable[Row]) -> None:
    """Print rows as CSV that a spreadsheet takes for text and numbers alone."""
    write_csv(sys.stdout, names, rows)


def print_json(names: Sequence[str], rows: Iterable[Row]) -> None:
    """Print rows as a JSON list of records, one on each line."""
    print("[", end="")
    for number, row in enumerate(rows):
        record = _plain(dict(zip(names, row, strict=True)))
        print(",\n" if number else "\n", json.dumps(record, default=str), end="")
    print("\n]")


def _visible(text: str) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _shortened(value: object) -> object:
    """Round a float to four digits or to a whole number, and cut text to what a column can bear."""
    if isinstance(value, float):
        return float(f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}")
    if len(text := _cell(value)) > _LONGEST_CELL and not _is_number(value):
        return text[: _LONGEST_CELL - 3] + "..."
    return value


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else _visible(str(value))


def _plain(value: Any) -> Any:
    """Convert a value for JSON, which has no NaN, no decimals and no keys but text."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
