"""A file's cells, read column by column as typed values. A bad cell is refused by its line."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, Self
from unicodedata import normalize

import polars as pl
from epiweeks import Week

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.readers.dates import DateOrder, evident_order, needs_order, parse_date
from fluhouse.warehouse.readers.unpacking import InputFile
from fluhouse.warehouse.reference import location_code

LINE = "__line__"
FIRST_DAY, LAST_DAY = date(1990, 1, 3), date(2049, 12, 31)
_MISSING = ["", "x", "na", "n/a", "#n/a", "nan", "null", "none"]
_SAY_WHICH = "Say which is the decimal mark: --decimal point or comma."
_SPACED = r"^[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?$"
_FORMS = {
    "point": r"^[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][+-]?\d+)?$",
    "comma": r"^[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?$",
}


@dataclass(frozen=True)
class Table:
    file: InputFile
    cells: pl.DataFrame
    line_word: Literal["line", "row"]
    date_order: DateOrder | None
    decimal: Literal["point", "comma"] | None = None
    # The columns' names as the file spells them, and its lines above them.
    headers: tuple[str, ...] = ()
    title: str = ""
    # Patients' records. An error names the line and quotes nothing from it.
    is_private: bool = False

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def where(self, keep: pl.Series) -> Self:
        return replace(self, cells=self.cells.filter(keep))

    def with_column(self, name: str, values: pl.Series | pl.Expr) -> Self:
        return replace(self, cells=self.cells.with_columns(**{name: values}))

    def rows(self, **columns: object) -> pl.DataFrame:
        """The given columns and constants, beside each row's line."""
        return self.cells.select(line=pl.col(LINE).cast(pl.Int64)).with_columns(
            (values if isinstance(values, pl.Series) else pl.lit(values)).alias(name)
            for name, values in columns.items()
        )

    def error(self, line: int, message: str) -> FluhouseError:
        return FluhouseError(f"{self.file.name}, {self.line_word} {line}: {message}")

    def refuse(self, is_bad: pl.Series, message: str, *values: pl.Series) -> None:
        """Raise at the first bad row, with its `values` in the message's braces."""
        if len(found := is_bad.arg_true()):
            row = found[0]
            quoted = ("..." if self.is_private else each[row] for each in values)
            raise self.error(self.cells[LINE][row], message.format(*quoted))

    def text(self, column: str, *, required: bool = True) -> pl.Series:
        cells = self.cells[column]
        if cells.dtype.is_nested() or cells.dtype == pl.Binary:
            raise FluhouseError(f"{self.file.name}: `{column}` must hold one value in a row.")
        texts = cells.cast(pl.String).str.strip_chars().replace("", None)
        self.refuse(
            texts.str.contains("\ufffd", literal=True),
            f"`{column}` has text that is not UTF-8. Save the file as UTF-8, or say what it is: "
            "--encoding cp1252 suits Excel on Windows.",
        )
        return self._require(column, texts) if required else texts

    def keyword(self, column: str) -> pl.Series:
        """Text whose letter case, letter forms and spacing mean nothing."""
        texts = self.text(column)
        plain = {
            text: " ".join(normalize("NFKC", text).casefold().split()).rstrip(".")
            for text in texts.unique()
        }
        return texts.replace(plain)

    def count(self, column: str) -> pl.Series:
        if self.cells[column].dtype == pl.String and not (self.decimal or self.file.workbook):
            texts = self._present(column)
            self.refuse(
                texts.str.contains(r"^[1-9]\d{0,2}\.\d{3}$"),
                f"the point in `{column}` '{{}}' may mark thousands. {_SAY_WHICH}",
                texts,
            )
        return self.number(column)

    def number(self, column: str, *, required: bool = False) -> pl.Series:
        cells = self.cells[column]
        if cells.dtype.is_numeric():
            numbers = cells.cast(pl.Float64).fill_nan(None)
        else:
            texts = self._present(column)
            numbers = self._with_decimal_point(column, texts).cast(pl.Float64, strict=False)
            self.refuse(
                texts.is_not_null() & numbers.is_null(),
                f"`{column}` is '{{}}', which is no number. Write it like 1234.5, or leave it "
                "empty if it is missing.",
                texts,
            )
        self.refuse(~numbers.is_finite(), f"`{column}` is {{}}. Correct or empty it.", numbers)
        return self._require(column, numbers) if required else numbers

    def integer(self, column: str, *, required: bool = True) -> pl.Series:
        numbers = self.number(column, required=required)
        self.refuse(
            (numbers != numbers.round()) | (numbers.abs() >= 2**31),
            f"`{column}` is {{}}. It must be a whole number under 2 billion.",
            numbers,
        )
        return numbers.cast(pl.Int32)

    def day(
        self, column: str, *, required: bool = True, usual_order: DateOrder | None = None
    ) -> pl.Series:
        cells = self.cells[column]
        if cells.dtype in (pl.Date, pl.Datetime):
            days = cells.cast(pl.Date)
        else:
            days = self._parse_days(column, usual_order)
        self.refuse(
            ~days.is_between(FIRST_DAY, LAST_DAY),
            f"`{column}` is {{}}. Dates must lie between {FIRST_DAY} and {LAST_DAY}.",
            days,
        )
        return self._require(column, days) if required else days

    def week_end(self, epiweeks: pl.Series) -> pl.Series:
        """The Saturday of each MMWR week, given as YYYYWW."""
        saturdays = {}
        for epiweek in epiweeks.unique(maintain_order=True):
            year, week = divmod(epiweek, 100)
            if not FIRST_DAY.year <= year <= LAST_DAY.year:
                self.refuse(epiweeks == epiweek, f"{year} is not a year from 1990 to 2049.")
            try:
                saturdays[epiweek] = Week(year, week).enddate()
            except ValueError:
                self.refuse(epiweeks == epiweek, f"{year} has no week {week}. Correct the line.")
        return epiweeks.replace_strict(saturdays, return_dtype=pl.Date).cast(pl.Date)

    def mmwr_week_end(self, year_column: str, week_column: str) -> pl.Series:
        years, weeks = self.integer(year_column), self.integer(week_column)
        self.refuse(~weeks.is_between(1, 53), "There is no week {}. Correct the line.", weeks)
        return self.week_end(years.cast(pl.Int64) * 100 + weeks)

    def location(self, column: str, *, allow_new: bool = False) -> pl.Series:
        names = self.text(column)
        codes = {
            name: location_code(name) or (name if allow_new else None) for name in names.unique()
        }
        located = names.replace_strict(codes, return_dtype=pl.String)
        self.refuse(
            located.is_null(),
            "'{}' is no US location. Use a postal code, a FIPS code or a full name.",
            names,
        )
        return located

    def _present(self, column: str) -> pl.Series:
        texts = self.text(column, required=False)
        return texts.set(texts.str.to_lowercase().is_in(_MISSING).fill_null(False), None)

    def _require(self, column: str, values: pl.Series) -> pl.Series:
        self.refuse(values.is_null(), f"`{column}` is empty. Fill it in or remove the line.")
        return values

    def _with_decimal_point(self, column: str, texts: pl.Series) -> pl.Series:
        """A comma or a point is read one way only if the flag, or the column itself, proves it."""
        if not (self.decimal or texts.str.contains(r"[^\d.-]|\..*\.").any()):
            return texts
        spaced = texts.str.replace_all("\u2212", "-").str.replace_all(r"[\s'\u2019]", " ")
        texts = spaced.str.replace_all(" ", "").zip_with(spaced.str.contains(_SPACED), spaced)
        marked = texts.str.contains("[.,]")
        misfits = {mark: marked & ~texts.str.contains(form) for mark, form in _FORMS.items()}
        possible = [mark for mark in _FORMS if not misfits[mark].any()]
        has_comma = texts.str.contains(",", literal=True)
        if not self.decimal and len(possible) != 1:
            cause = f"the comma in `{column}` '{{}}' may mark thousands or decimals. {_SAY_WHICH}"
            self.refuse(has_comma, cause, texts)
        mark = self.decimal or ("comma" if possible == ["comma"] else "point")
        if self.decimal:
            cause = f"`{column}` is '{{}}', which is no number with a decimal {mark}. Correct it."
            self.refuse(misfits[mark], cause, texts)
        if mark == "point":
            return texts.str.replace_all(",", "", literal=True)
        return texts.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)

    def _parse_days(self, column: str, usual_order: DateOrder | None) -> pl.Series:
        texts = self._present(column)
        distinct = texts.drop_nulls().unique(maintain_order=True).to_list()
        order = self.date_order or evident_order(distinct) or usual_order
        parsed = {text: parse_date(text, order) for text in distinct}
        for text in (text for text, day in parsed.items() if day is None):
            if order is None and needs_order(text):
                cause = "may have the day or the month first. Say which: --date-order dmy or mdy."
            else:
                cause = "is no date. Write it like 2024-01-06."
            self.refuse(texts == text, f"`{column}` '{{}}' {cause}", texts)
        return texts.replace_strict(parsed, default=None, return_dtype=pl.Date).cast(pl.Date)
