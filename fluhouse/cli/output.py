"""Printing. Users' text is shown as it is: never as markup, a control code or a formula."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

Row = Sequence[Any]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def say(text: str = "") -> None:
    print(_visible(text))


def warn(text: str) -> None:
    sys.stdout.flush()
    print(f"Warning: {_visible(text)}", file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_table(names: Sequence[str], rows: Sequence[Row]) -> None:
    """Cells are never cut or wrapped, so that what is shown can be copied."""
    cells = [[_visible(name) for name in names], *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligns = [
        str.rjust if any(_is_number(row[column]) for row in rows) else str.ljust
        for column in range(len(names))
    ]
    cells.insert(1, ["-" * width for width in widths])
    for line in cells:
        padded = (align(c, width) for align, c, width in zip(aligns, line, widths, strict=True))
        print("  ".join(padded).rstrip())


def print_records(records: Sequence[dict[str, Any]]) -> None:
    if records:
        print_table(list(records[0]), [list(record.values()) for record in records])


def print_listing(entries: Iterable[dict[str, Any]]) -> None:
    """Print models or studies, each with its description and settings."""
    for entry in entries:
        say(f"{entry['name']}: {entry['description']}")
        say(f"    {', '.join(f'{name} = {value!r}' for name, value in entry['settings'].items())}")


def print_csv(names: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows(map(_inert, row) for row in rows)


def print_json(names: Sequence[str], rows: Iterable[Row]) -> None:
    print("[", end="")
    for number, row in enumerate(rows):
        record = _plain(dict(zip(names, row, strict=True)))
        print(",\n" if number else "\n", json.dumps(record, default=str), end="")
    print("\n]")


def _visible(text: str) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else _visible(str(value))


def _inert(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless a quote comes first."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return str(value).lower() if isinstance(value, bool) else value


def _plain(value: Any) -> Any:
    """JSON has no NaN, no decimals and no keys but text."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
