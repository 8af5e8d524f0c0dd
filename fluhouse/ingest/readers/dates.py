"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from fluhouse.options.loading import DateOrder

# With the year first or last.
DAY_IN_NAME = r"(?:20\d\d[-_.]\d\d?[-_.]\d\d?|\d\d?[-_.]\d\d?[-_.]20\d\d|20\d\d[01]\d[0-3]\d)"
_TIME = re.compile(r"[T ]\d{1,2}:\d{2}.*$")
_YEAR_LAST = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d{2})")
# A spreadsheet's count of days, which a cell shows once it has lost its format.
_SERIAL, _SERIAL_ZERO = re.compile(r"[3-5][0-9]{4}([.,][0-9]+)?"), date(1899, 12, 30)
_UNAMBIGUOUS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


def parse_date(text: str, order: DateOrder | None) -> date | None:
    """Parse a date. None if `text` is no date, or if it needs an `order` and has none."""
    text = _TIME.sub("", text)
    if _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + timedelta(days=int(text[:5]))
    patterns: tuple[str, ...] = _UNAMBIGUOUS
    if _YEAR_LAST.fullmatch(text):
        day_and_month = {"dmy": ["%d %m"], "mdy": ["%m %d"], None: []}[order]
        patterns = tuple(f"{start} {year}" for start in day_and_month for year in ("%Y", "%y"))
    elif re.fullmatch(r"\d{8}", text):
        patterns = ("%Y%m%d",)
    for pattern in patterns:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[\s,/.-]+", " ", text), pattern).date()
    return None


def needs_order(text: str) -> bool:
    """Tell whether a date has its year last, so that day or month may come first."""
    return _YEAR_LAST.fullmatch(_TIME.sub("", text)) is not None


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """Find whether day or month comes first, if a day over 12 in some date proves it."""
    for text in texts:
        if needs_order(text):
            day_first, month_first = parse_date(text, "dmy"), parse_date(text, "mdy")
            if (day_first is None) != (month_first is None):
                return "dmy" if day_first else "mdy"
    return None


def second_of_day(text: str) -> int:
    """Read the time that follows a date as seconds from midnight, or as 0 if there is none."""
    if serial := _SERIAL.fullmatch(text):
        return round(float("0" + (serial[1] or "").replace(",", ".")) * 86_400)
    if not (found := re.search(r"(?i)[T ](\d{1,2}):(\d\d)(?::(\d\d))?[\d.]* ?([ap]m)?", text)):
        return 0
    hour = int(found[1]) % 12 + 12 * (found[4].lower() == "pm") if found[4] else int(found[1])
    return 3600 * hour + 60 * int(found[2]) + int(found[3] or 0)
