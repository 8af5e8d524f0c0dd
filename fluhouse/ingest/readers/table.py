"""A file's cells, read column by column as typed values. A bad cell is refused by its line."""

import codecs
import math
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal, Self
from unicodedata import normalize

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import dates, numbers, places
from fluhouse.ingest.readers.faults import RowFault
from fluhouse.ingest.readers.options import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.ingest.readers.us_codes import checked_codes
from fluhouse.options.loading import DateOrder
from fluhouse.phrases import some
from fluhouse.warehouse.reference import location_code

LINE = "__line__"
FIRST_DAY, LAST_DAY = date(1990, 1, 3), date(2049, 12, 31)
# A value under a number, or under a laboratory's limit of detection or quantification.
_BELOW = (
    r"(?i)^\s*(<\s*\d|(<|below)\s*(l?lo[dq]|m?dl|bg)\s*$"
    r"|(bdl|bloq|nd|non-?detect|not detected)\s*$)"
)


@dataclass(frozen=True)
class Table:
    """A file's cells, with methods that read a column as typed values or refuse a line."""

    file: InputFile
    cells: pl.DataFrame
    line_word: Literal["line", "row"]
    options: Options
    # The columns' names as the file spells them, and its lines above them.
    headers: tuple[str, ...] = ()
    title: str = ""
    # Patients' records. An error names the line and quotes nothing from it.
    is_private: bool = False
    # What was repaired while reading. All parts of one table share them.
    notes: dict[str, str] = field(default_factory=dict)
    # The columns that have been read so far, which all parts share too.
    read_columns: set[str] = field(default_factory=set)
    # For a part of a table, the whole.
    whole: pl.DataFrame | None = None

    @property
    def all_cells(self) -> pl.DataFrame:
        """The cells of the whole file, even if this table is a part of it."""
        return self.cells if self.whole is None else self.whole

    @property
    def names(self) -> list[str]:
        """The names of the file's own columns, in its order."""
        return self.all_cells.columns[1 : 1 + len(self.headers)]

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def where(self, keep: pl.Series) -> Self:
        """Keep only the rows for which `keep` is true."""
        # A filter copies the cells, of which a line list has tens of millions.
        cells = self.cells if keep.all(ignore_nulls=False) else self.cells.filter(keep)
        return replace(self, cells=cells, whole=self.all_cells)

    def with_column(self, name: str, values: pl.Series | pl.Expr) -> Self:
        """Return a copy with a column added or replaced."""
        cells = self.cells.drop(self.twins(name)[1:])
        return replace(self, cells=cells.with_columns(**{name: values}))

    def without_twins(self, column: str) -> Self:
        """Drop the other columns of this one's name, where its position has chosen it."""
        others = set(self.twins(column.partition("\n")[0])) - {column}
        return replace(self, cells=self.cells.drop(others))

    def twins(self, column: str) -> list[str]:
        """List the columns that the file calls by this name."""
        return [name for name in self.cells.columns if name.partition("\n")[0] == column]

    def rows(self, **columns: object) -> pl.DataFrame:
        """Make a frame of the given columns and constants, beside each row's line."""
        return self.cells.select(line=pl.col(LINE).cast(pl.Int64)).with_columns(
            (values if isinstance(values, pl.Series) else pl.lit(values)).alias(name)
            for name, values in columns.items()
        )

    def refuse(self, is_bad: pl.Series, message: str, *values: pl.Series) -> None:
        """Raise for the bad rows, with their `values` in the message's braces."""
        if len(found := is_bad.arg_true()):

            def fill(template: str, nth: int) -> str:
                """Put the values of the nth bad row into the template."""
                return template.format(
                    *("..." if self.is_private else v[found[nth]] for v in values)
                )

            lines = self.cells[LINE].gather(found).cast(pl.Int64)
            raise RowFault(f"{self.file.name}, {self.line_word}", message, lines, fill)

    def refuse_rows(self, bad: pl.DataFrame, message: str) -> None:
        """Raise for the `bad` rows, with their columns in the message's braces."""
        if len(bad):
            bad = bad.sort("line", maintain_order=True)

            def fill(template: str, nth: int) -> str:
                """Put the values of the nth bad row into the template."""
                return template.format(**bad.row(nth, named=True))

            raise RowFault(f"{self.file.name}, {self.line_word}", message, bad["line"], fill)

    def unread_note(self) -> list[str]:
        """Write the note that names the columns which were not read, if there are any."""
        read = {name.partition("\n")[0] for name in self.read_columns}
        named = zip(self.names, self.headers, strict=True)
        unread = [
            text.strip()
            for name, text in named
            if name[0] != "_" and name.partition("\n")[0] not in read
        ]
        return (
            [f"Columns that were not read: {some(list(dict.fromkeys(unread)), 12)}."]
            if unread
            else []
        )

    def text(self, column: str, *, required: bool = True) -> pl.Series:
        """Read a column as stripped text. An empty cell is refused if `required`, else null."""
        cells = self.cells_of(column)
        if cells.dtype.is_nested() or cells.dtype == pl.Binary:
            raise FluhouseError(f"{self.file.name}: `{column}` must hold one value in a row.")
        texts = cells.cast(pl.String).str.strip_chars().replace("", None)
        if (is_spoilt := texts.str.contains("\ufffd", literal=True)).any():
            self.refuse(is_spoilt, f"{_quoted(column)} {_why_spoilt(self.file)}")
        return self.require(column, texts) if required else texts

    def present(self, column: str) -> pl.Series:
        """Read a column as text, with null where a cell is empty or says something like NA."""
        texts = self.text(column, required=False)
        return texts.set(texts.str.to_lowercase().is_in(numbers.MISSING).fill_null(False), None)

    def keyword(self, column: str) -> pl.Series:
        """Read a column as text in lower case, with plain letters and single spaces."""
        texts = self.text(column)
        plain = {text: as_keyword(text) for text in texts.unique()}
        return texts.replace(plain) if any(old != new for old, new in plain.items()) else texts

    def count(self, column: str) -> pl.Series:
        """Read a column of counts, refusing any like 9.106 whose point may mark thousands."""
        if self.cells_of(column).dtype == pl.String and not (
            self.options.decimal or self.file.workbook
        ):
            texts = self.present(column)
            # All of the column, since a part of the table may lack the cells that settle it.
            whole = self.all_cells.get_column(column, default=texts).cast(pl.String)
            self.refuse(
                numbers.may_have_thousands(texts, whole),
                f"the point in {_quoted(column)} '{{}}' may mark thousands. "
                + numbers.SAY_WHICH_MARK,
                texts,
            )
        return self._number(column, is_count=True)

    def number(self, column: str, *, required: bool = False) -> pl.Series:
        """Read a column of finite numbers. A missing value is refused only if `required`."""
        values = self._number(column, is_count=False)
        return self.require(column, values) if required else values

    def percentage(self, column: str) -> pl.Series:
        """Read a column of numbers that may each end in a percent sign."""
        texts = self.text(column, required=False).str.replace(r"\s*%$", "")
        return self.with_column(column, texts).number(column)

    def measurement(self, column: str, signal: str | None) -> pl.Series:
        """Read a column as counts if the signal is a count, and otherwise as any numbers."""
        return self.count(column) if self.options.is_count(signal) else self.number(column)

    def has_numbers(self, column: str) -> bool:
        """Tell whether any cell of a column looks like a number."""
        texts = self.cells[column].cast(pl.String)
        return bool(texts.str.contains(r"^\s*[<+-]?\s*[\d.,]*\d[\d.,\s]*(e[+-]?\d+)?%?\s*$").any())

    def values(self, column: str, *, is_count: bool) -> dict[str, pl.Series]:
        """Read a column as `value`. For cells like <5 or <LOD, also give the limit, `below`."""
        texts = self.cells_of(column)
        read = Table.count if is_count else Table.number
        if texts.dtype != pl.String or not (is_below := texts.str.contains(_BELOW)).any():
            return {"value": read(self, column)}
        is_below = is_below.fill_null(False)
        numbers = texts.str.replace(r"^\s*<\s*(\d)", "$1")
        has_no_limit = numbers.str.contains(_BELOW).fill_null(False)
        found = read(self.with_column(column, numbers.set(has_no_limit, None)), column)
        return {
            "value": found.set(is_below, None),
            "below": found.fill_null(math.inf).set(~is_below, None),
        }

    def releases(self, column: str) -> dict[str, pl.Series]:
        """Read a column as `released_on`. If it has times, also give the second, `released_at`."""
        days, texts = self.day(column), self.text(column)
        seconds = {text: dates.second_of_day(text) for text in texts.unique()}
        if not any(seconds.values()):
            return {"released_on": days}
        return {
            "released_on": days,
            "released_at": texts.replace_strict(seconds, return_dtype=pl.Int32),
        }

    def integer(self, column: str, *, required: bool = True) -> pl.Series:
        """Read a column of whole numbers."""
        values = self._number(column, is_count=True)
        self.refuse(
            (values != values.round()) | (values.abs() >= 2**31),
            f"{_quoted(column)} is {{}}. It must be a whole number under 2 billion.",
            values,
        )
        return (self.require(column, values) if required else values).cast(pl.Int32)

    def day(
        self, column: str, *, required: bool = True, usual_order: DateOrder | None = None
    ) -> pl.Series:
        """Read a column of dates.

        `usual_order` says whether day or month comes first if neither a flag nor the column does.
        """
        cells = self.cells_of(column)
        if cells.dtype in (pl.Date, pl.Datetime):
            # The day in its own time zone.
            days = cells.dt.date()
        else:
            days = self._parse_days(column, usual_order)
        self.refuse(
            ~days.is_between(FIRST_DAY, LAST_DAY),
            f"{_quoted(column)} is {{}}. Dates must lie between {FIRST_DAY} and {LAST_DAY}.",
            days,
        )
        return self.require(column, days) if required else days

    def location(
        self, column: str, *, allow_new: bool = False, are_iso_weeks: bool = False
    ) -> pl.Series:
        """Read a column of places as our codes.

        With `allow_new`, a name that is no US place is a location of its own.
        """
        kind = self.options.places
        names = self.text(column) if kind not in (None, "us") else checked_codes(self, column)
        distinct = names.unique().to_list()
        if allow_new and kind is None:
            doubtful, cause = places.doubtful(distinct, are_iso_weeks=are_iso_weeks)
            message = f"'{{}}' may not be the US place, since {cause}. {places.SAY_WHICH_PLACES}"
            self.refuse(names.is_in(doubtful), message, names)
        if not allow_new and kind in (None, "us"):
            self.refuse(
                names.is_in([name for name in distinct if not location_code(name)]),
                "'{}' is no US location. Use a postal code, a FIPS code or a full name.",
                names,
            )
        own = self.options.own_places
        return names.replace({name: places.code_of(name, kind, own) for name in distinct})

    def cells_of(self, column: str) -> pl.Series:
        """Return a column's cells. Raise if a second column of that name differs from it."""
        cells = self.cells[column]
        self.read_columns.add(column)
        if f"{column}\n2" in self.cells:
            for other in self.twins(column)[1:]:
                if not cells.equals(self.cells[other]):
                    raise FluhouseError(
                        f"{self.file.name}: two columns are called `{column}`, and they differ. "
                        "Remove one."
                    )
        return cells

    def require(self, column: str, values: pl.Series) -> pl.Series:
        """Return a column's values, or refuse the first that is missing."""
        if values.has_nulls():
            message = f"{_quoted(column)} is empty. Fill it in or remove the line."
            self.refuse(values.is_null(), message)
        return values

    def _number(self, column: str, *, is_count: bool) -> pl.Series:
        cells, name, mark = self.cells_of(column), _quoted(column), self.options.decimal
        is_typed = cells.dtype.is_numeric() or cells.dtype == pl.String
        values = cells.cast(pl.Float64, strict=False) if is_typed else None
        is_plain = values is not None and values.null_count() == cells.null_count()
        if values is None or not (cells.dtype.is_numeric() or (is_plain and not mark)):
            texts = self.present(column)
            found = numbers.respelled(texts, mark, is_count=is_count)
            cause = f"the comma in {name} '{{}}' may mark thousands or decimals. "
            way_out = numbers.SAY_WHICH_MARK if found.has_a_mark else numbers.NO_MARK_FITS
            self.refuse(found.is_doubtful, cause + way_out, texts)
            cause = f"{name} is '{{}}', which is no number"
            self.refuse(found.is_misfit, f"{cause} with a decimal {mark}. Correct it.", texts)
            values = found.texts.cast(pl.Float64, strict=False)
            self.refuse(
                texts.is_not_null() & values.is_null(),
                f"{cause}. Write it like 1234.5, or leave it empty if it is missing.",
                texts,
            )
        values = values.fill_nan(None)
        self.refuse(~values.is_finite(), f"{name} is {{}}. Correct or empty it.", values)
        return values

    def _parse_days(self, column: str, usual_order: DateOrder | None) -> pl.Series:
        texts = self.present(column)
        distinct = texts.drop_nulls().unique(maintain_order=True).to_list()
        usual_order = usual_order or self.options.described_order
        order = self.options.date_order or dates.evident_order(distinct) or usual_order
        parsed = {text: dates.parse_date(text, order) for text in distinct}
        if failed := [text for text, day in parsed.items() if day is None]:
            start = f"{_quoted(column)} '{{}}'"
            self.refuse(
                texts.is_in([text for text in failed if order is None and dates.needs_order(text)]),
                f"{start} may have the day or the month first. Say which: --date-order dmy or mdy.",
                texts,
            )
            self.refuse(
                texts.is_in(failed), f"{start} is no date. Write it like 2024-01-06.", texts
            )
        return texts.replace_strict(parsed, default=None, return_dtype=pl.Date).cast(pl.Date)


def as_keyword(text: str) -> str:
    """Convert text to lower case, with plain letters, single spaces and no final full stop."""
    return " ".join(normalize("NFKC", text).casefold().split()).rstrip(".")


def _why_spoilt(file: InputFile) -> str:
    """Explain a replacement character. `--encoding` helps only if our decoding made it."""
    # Parquet, and a file with a byte order mark, are read whatever the flag says.
    marks = b"PAR1", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
    if file.content.startswith(marks) or "\ufffd".encode() in file.content:
        return "has a damaged character. Type it again."
    return (
        "has text that is not UTF-8. Save the file as UTF-8, or say what it is: --encoding cp1252 "
        "suits Excel on Windows."
    )


def _quoted(column: str) -> str:
    """Escape a text's braces, for a message with braces of its own."""
    return "`" + column.partition("\n")[0].replace("{", "{{").replace("}", "}}") + "`"
