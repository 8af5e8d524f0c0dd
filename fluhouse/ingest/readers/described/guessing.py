"""Drafts the description of a table that fits no format, for the user to check and paste."""

import json
import re
from pathlib import PurePosixPath

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in
from fluhouse.ingest.readers import dates, headers, places, weeks
from fluhouse.ingest.readers.described import layout
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.parsing import parse, possible_headers
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.groups import AGE, is_stratum, signal_name, stratifier_of, stratum_of
from fluhouse.warehouse.reference import location_code

_SAMPLE = 5_000
_RELEASE = r"report|releas|as_?of|version|issue|posted|publish|updated|received|extract|export"
_PLACE = (
    r"location|geo|count(y|ies)|country|state|region|borough|district|province|place|site|area"
    r"|jurisdiction|city|land|fips"
)
_LABEL = r"pathogen|disease|virus|organism|target|metric|indicator|measure|signal"
_VALUE = r"^(value|observation|count|numerator|cases|n)$"
_OF_A_RECORD = r"(^|_)(id|mrn|dob|birth|patient|name|surname)(_|$)"
_WHOLE = r"^(<.*|-?\d+(\.0)?|[1-9]\d{0,2}([.,]\d{3})+)$"
_NO_VALUE = r"(^|_)(id|year|week|month|season|code|fips|zip|index|population)(_|$)|^_0$"


def draft(file: InputFile, options: Options) -> str | None:
    """Write a description of the file as TOML, with a comment on each doubt.

    Return None if the file is no table with dates. It quotes headers, and never a cell.
    """
    try:
        table = _as_table(file, options)
        return None if table is None else _Guess(table).toml()
    except (FluhouseError, pl.exceptions.PolarsError):
        return None


def _as_table(file: InputFile, options: Options) -> Table | None:
    candidates = possible_headers(file, options)
    width = max(map(len, candidates), default=0)
    full = (cells for cells in candidates if len(cells) == width < 2 * sum(map(bool, cells)))
    header = next(full, [])
    # A first line with a date is a record, which must not be quoted.
    if any(
        dates.parse_date(cell.strip(), "mdy") or dates.needs_order(cell.strip()) for cell in header
    ):
        return None
    names = list(map(headers.normalised, header))
    anything = Format("", lambda found: list(found) == names, lambda *_: Parsed("", pl.DataFrame()))
    if len(names) < 2 or (found := parse(file, [anything], options)) is None:
        return None
    every = max(len(found.table) // _SAMPLE, 1)
    return found.table.where(pl.int_range(len(found.table), eager=True) % every == 0)


class _Guess:
    """Gives each column a part, by its header and its values."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._headers = dict(zip(table.names, map(headers.restored, table.headers), strict=True))
        self._cells = {name: table.present(name).drop_nulls() for name in table.names}
        self._left = [name for name in table.names if len(self._cells[name])]
        self._keys: dict[str, object] = {}
        self._doubts: list[str] = []

    def toml(self) -> str | None:
        """Write the description, or return None if no column has dates."""
        file_name = PurePosixPath(self._table.file.workbook or self._table.file.name).name
        stem = re.sub(dates.DAY_IN_NAME, "", self._table.file.stem)
        name = signal_name(stem if re.match(r"[\W_]*[a-zA-Z]", stem) else f"table {stem}")[
            :40
        ].strip("_")
        escaped = re.sub(r"[\[*?]", r"[\g<0>]", file_name)
        self._keys = {"files": re.sub(dates.DAY_IN_NAME, "*", escaped), "signal": name}
        if not self._dates():
            return None
        self._groups()
        self._places()
        self._values()
        if "release_column" not in self._keys and re.search(dates.DAY_IN_NAME, file_name):
            self._keys["releases"] = "file_name"
        elif "release_column" not in self._keys:
            self._doubts.append("when it was released. Load it with --as-of or --assume-lag")
        if self._left:
            self._doubts.append(
                f"what to do with {', '.join(self._headers[n] for n in self._left)}"
            )
        lines = [
            f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in self._keys.items()
        ]
        doubts = [f"# Could not tell {' '.join(doubt.split())}." for doubt in self._doubts]
        return "\n".join([f"[tables.{name}]", *lines, *doubts])

    def _take(self, key: str, candidates: list[str]) -> str | None:
        """Give the first of the candidates to a key."""
        if candidates:
            self._left.remove(name := candidates[0])
            self._keys[key] = self._headers[name] or self._table.names.index(name) + 1
        return candidates[0] if candidates else None

    def _named(self, pattern: str, among: list[str] | None = None) -> list[str]:
        return [
            name for name in (self._left if among is None else among) if re.search(pattern, name)
        ]

    def _dates(self) -> bool:
        numbered = [name for name in self._left if self._has_weeks(name)]
        days = [name for name in self._left if name not in numbered and self._has_days(name)]
        releases = self._named(_RELEASE, days) if len(days + numbered) > 1 else []
        releases = [name for name in releases if not re.search("period|week|start|end", name)]
        # Of a period's two days, the last.
        days.sort(key=lambda name: "end" not in name)
        own = [
            name for name in days if name not in releases[-1:] and not re.search("birth|dob", name)
        ]
        if column := self._take("date_column", own or numbered):
            self._take("release_column", [name for name in releases[-1:] if name != column])
        elif self._named("year|jahr") and (
            column := self._take("date_column", self._named("week|woche"))
        ):
            self._take("year_column", self._named("year|jahr"))
        if column and column not in days:
            is_iso = self._cells[column].str.contains("(?i)-w").any() or "iso" in column
            self._keys["calendar"] = "iso" if is_iso else "mmwr"
            self._doubts.append('whether its weeks end on Saturday ("mmwr") or on Sunday ("iso")')
        elif column and dates.needs_order(self._cells[column][0]):
            shown = (text for name in days for text in self._cells[name].unique())
            self._keys["date_order"] = (order := dates.evident_order(shown)) or "mdy"
            self._doubts += (
                [] if order else ['whether the month ("mdy") or the day ("dmy") is first']
            )
        return bool(column)

    def _has_weeks(self, name: str) -> bool:
        texts = self._cells[name]
        is_season = re.search("season|saison", name)
        return (
            not is_season
            and texts.str.contains(weeks.NUMBERED).all()
            and texts.str.contains("^(19|20)").all()
        )

    def _has_days(self, name: str) -> bool:
        texts = self._cells[name].unique().head(50)
        is_serial = texts.str.contains(r"^\d{5}([.,]\d+)?$").any() and "date" not in name
        return not is_serial and all(
            dates.parse_date(text, "mdy") or dates.parse_date(text, "dmy") for text in texts
        )

    def _groups(self) -> None:
        def has_bands(name: str) -> bool:
            found = [stratum_of(AGE, text) for text in self._cells[name].unique().head(50)]
            n_bands = sum(each is not None and each.age_from != each.age_to for each in found)
            return 2 * n_bands >= len(found) and not self._table.has_numbers(name)

        ages = [name for name in self._left if stratifier_of(name) == AGE or has_bands(name)]
        self._take("age_column", ages)
        if others := [name for name in self._left if is_stratum(name)]:
            self._keys["group_columns"] = [self._headers[name] for name in others]
            self._left = [name for name in self._left if name not in others]

    def _places(self) -> None:
        texts = [name for name in self._left if not self._table.has_numbers(name)]
        # Where no header says so, the likeliest is the text that varies most.
        varied = sorted(texts, key=lambda name: -self._cells[name].n_unique())
        varied = [
            name for name in varied if 1 < self._cells[name].n_unique() < len(self._table) / 2
        ]
        unnamed = [name for name in varied if not re.search(f"{_LABEL}|{_OF_A_RECORD}", name)]
        named = [name for name in self._named(_PLACE) if not name.endswith(("type", "level"))]
        if column := self._take("location_column", named or unnamed):
            names = self._cells[column].unique().to_list()
            if all(
                places.country_code(name, "country") != name or places.is_country_code(name)
                for name in names
            ) and not all(map(location_code, names)):
                self._keys["places"] = "country"
                self._keys |= {"calendar": "iso"} if "calendar" in self._keys else {}
            elif places.doubtful(names)[0]:
                self._keys["places"] = "county" if "county" in column else "area"
        else:
            self._keys["location"] = "here"
            self._doubts.append("which place it is of. Put its name or code for `location`")

    def _values(self) -> None:
        numbers = [
            name
            for name in self._left
            if self._table.has_numbers(name) and not re.search(_NO_VALUE, name)
        ]
        labels = [name for name in self._named(_LABEL) if name not in numbers]
        varied = [name for name in labels if self._cells[name].n_unique() > 1]
        if varied:
            self._keys["signal_columns"] = [self._headers[name] for name in varied]
        elif labels and len(found := diseases_in(self._cells[labels[0]][0])) == 1:
            self._keys["disease"] = min(found)
        self._left = [name for name in self._left if name not in labels]
        chosen = self._named(_VALUE, numbers)
        age = headers.normalised(str(self._keys.get("age_column", "")))
        has_years = age in self._cells and self._cells[age].str.contains(r"^\d+$").all()
        if not numbers or (not chosen and (has_years or (age and self._named(_OF_A_RECORD)))):
            self._keys["shape"] = "records"
            return
        if len(numbers) > 1 and all(layout.is_delay(self._headers[name]) for name in numbers):
            self._keys |= {"shape": "triangle", "first_release_days": 7}
            self._doubts.append("how many days after its period the first column came out")
            self._left = [name for name in self._left if name not in numbers]
            return
        if len(numbers) > 2 and not chosen and "location_column" not in self._keys:
            self._keys["shape"] = "wide"
            self._left = [name for name in self._left if name not in numbers]
            return
        varied = [name for name in numbers if self._cells[name].n_unique() > 1]
        column = self._take("value_column", chosen or varied or numbers) or ""
        self._take("denominator_column", self._named("^(denominator|total_visits)$"))
        if not chosen and set(numbers) & set(self._left):
            self._doubts.append("which column of numbers has the values")
        values = self._cells[column].cast(pl.Float64, strict=False).drop_nulls()
        if "release_column" in self._keys and (values < 0).any():
            self._keys["shape"] = "triangle"
        elif "release_column" in self._keys and self._cells[self._release()].n_unique() > 1:
            self._doubts.append('whether its values are increments. If so, add shape = "triangle"')
        if self._cells[column].str.contains(_WHOLE).all() and not (
            self._keys.get("signal_columns") or re.search("rate|inc|per", column)
        ):
            self._keys["kind"] = "count"

    def _release(self) -> str:
        return headers.normalised(str(self._keys["release_column"]))
