"""Numbers, days and units as a reader would say them."""

from dataclasses import dataclass
from datetime import date
from math import floor, log10

_FRACTION = "fraction of "


def day(value: date, *, with_year: bool = False) -> str:
    return f"{value.day} {value:%b}" + (f" {value.year}" if with_year else "")


def chance(value: float) -> str:
    """In steps of five, since a forecast knows it no better, and never as a certainty."""
    if value > 0.95:
        return "over 95%"
    return "under 5%" if value < 0.05 else f"{5 * round(20 * value)}%"


def plain(value: float, digits: int = 3) -> str:
    """To so many significant digits, with every digit before the point and no exponent."""
    decimals = max(digits - 1 - floor(log10(abs(value))), 0) if value else 0
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


@dataclass(frozen=True)
class Unit:
    """Writes a signal's values. A fraction is written as a percentage."""

    name: str | None
    kind: str

    @property
    def factor(self) -> int:
        return 100 if (self.name or "").startswith(_FRACTION) else 1

    @property
    def label(self) -> str:
        name = (self.name or "").replace("100000", "100,000")
        return f"% of {name.removeprefix(_FRACTION)}" if self.factor == 100 else name

    def number(self, value: float) -> str:
        if self.kind == "count":
            return f"{value:,.0f}"
        return plain(value * self.factor, 2 if self._is_percent else 3) + "%" * self._is_percent

    def amount(self, value: float) -> str:
        return f"{self.number(value)} {self.label.removeprefix('%').strip()}".strip()

    def span(self, low: float, high: float) -> str:
        first, last = self.number(low), self.number(high)
        return first if first == last else f"{first} to {last}"

    @property
    def _is_percent(self) -> bool:
        return self.label.startswith("%")
