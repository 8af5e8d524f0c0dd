"""Numbers, days and units as a reader would say them."""

from dataclasses import dataclass
from datetime import date
from math import floor, log10

_FRACTION = "fraction of "
# The least chances that are written as 70% and as 90%.
_PROBABLY, _VERY_LIKELY = 0.675, 0.875
_WITHHELD = "withheld"


def day(value: date, *, with_year: bool = False) -> str:
    """Write a date like "5 Jan", or "5 Jan 2025" with the year."""
    return f"{value.day} {value:%b}" + (f" {value.year}" if with_year else "")


def chance(value: float) -> str:
    """Write a probability as a percentage, never as a certainty.

    It is rounded to steps of five, since a forecast knows it no better.
    """
    if value > 0.95:
        return "over 95%"
    return "under 5%" if value < 0.05 else f"{5 * floor(20 * value + 0.5)}%"


def likelihood(value: float) -> str | None:
    """Say a chance on the one scale of every page. None means that the matter is unclear."""
    if value < _PROBABLY:
        return None
    return "very likely" if value >= _VERY_LIKELY else "probably"


def heading(text: str) -> str:
    """Begin a text with a capital, and leave its other letters as they are."""
    return text[:1].upper() + text[1:]


def plain(value: float, digits: int = 3) -> str:
    """Write a number to `digits` significant digits, with no exponent.

    Every digit before the point is kept.
    """
    decimals = max(digits - 1 - floor(log10(abs(value))), 0) if value else 0
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


@dataclass(frozen=True)
class Unit:
    """Writes a signal's values. A fraction is written as a percentage, and None as withheld."""

    name: str | None
    kind: str

    @property
    def factor(self) -> int:
        """What values are multiplied by for display: 100 for a fraction, and otherwise 1."""
        return 100 if (self.name or "").startswith(_FRACTION) else 1

    @property
    def label(self) -> str:
        """The unit's name as it is shown, such as "% of visits"."""
        name = (self.name or "").replace("100000", "100,000")
        return f"% of {name.removeprefix(_FRACTION)}" if self.factor == 100 else name

    def number(self, value: float | None) -> str:
        """Write a value without its unit's name, but with a percent sign if it is a percentage."""
        if value is None:
            return _WITHHELD
        if self.kind == "count":
            return f"{value:,.0f}"
        return plain(value * self.factor, 2 if self._is_percent else 3) + "%" * self._is_percent

    def amount(self, value: float | None) -> str:
        """Write a value with its unit, such as "2.5% of visits"."""
        if value is None:
            return _WITHHELD
        return f"{self.number(value)} {self.label.removeprefix('%').strip()}".strip()

    def span(self, low: float, high: float) -> str:
        """Write a range like "10 to 20", or a single number if both ends read the same."""
        first, last = self.number(low), self.number(high)
        return first if first == last else f"{first} to {last}"

    @property
    def _is_percent(self) -> bool:
        return self.label.startswith("%")
