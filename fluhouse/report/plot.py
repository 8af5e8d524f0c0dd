"""A small time-series chart as SVG shapes, for pages that need no script to draw or to print."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from fluhouse.report.wording import Unit, plain

Points = Iterable[tuple[date, float]]
_LEFT, _RIGHT, _TOP, _BOTTOM = 42, 10, 8, 20
# A line breaks where a week is missing.
_LONGEST_STEP = timedelta(days=10)
_MOST_MONTH_LABELS = 7
# Upper bounds for the labels' font, in pixels.
_LETTER_WIDTH, _LINE_HEIGHT = 6.6, 13


@dataclass
class Plot:
    """A chart as a list of shapes in drawing order. A shape's `style` is a class in the CSS."""

    first: date
    last: date
    # The values that must fit.
    values: Iterable[float]
    unit: Unit
    width: int = 340
    height: int = 200
    shapes: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        shown = [0, *(value * self.unit.factor for value in self.values)]
        low, high = min(shown), max(shown) if np.ptp(shown) else 1
        steps = np.outer(10.0 ** np.arange(-9, 13), [1, 2, 5]).ravel()
        step = steps[steps.searchsorted((high - low) / 5)]
        step = max(step, 1) if self.unit.kind == "count" else step
        self._ticks = step * np.arange(np.floor(low / step), np.ceil(high / step - 1e-9) + 1)
        self.left, self.right = _LEFT, self.width - _RIGHT
        # Kept free for the word "Simulated".
        self._corner = {"x": self.left + 32, "y": 20, "half": 30}

    def x(self, day: date) -> float:
        """Convert a date to its horizontal position, in pixels from the left."""
        share = (day - self.first) / max(self.last - self.first, timedelta(days=1))
        return round(self.left + share * (self.right - self.left), 1)

    def y(self, value: float) -> float:
        """Convert a value to its vertical position, in pixels from the top."""
        share = (value * self.unit.factor - self._ticks[0]) / np.ptp(self._ticks)
        return round(float(self.height - _BOTTOM - share * (self.height - _BOTTOM - _TOP)), 1)

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        """The position and label of each tick on the value axis."""
        return [(self.y(tick / self.unit.factor), _tick_label(tick)) for tick in self._ticks]

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        """The position and label of each tick on the time axis, at the starts of months."""
        days = (self.first + timedelta(n) for n in range((self.last - self.first).days + 1))
        months = [day for day in days if day.day == 1]
        every = -(-len(months) // _MOST_MONTH_LABELS) or 1
        return [(self.x(day), f"{day:%b}") for day in months[::every]]

    def line(self, points: Points, style: str, label: str | None = None) -> None:
        """Draw a line through the points, with any label at its highest point."""
        within = sorted(point for point in points if self.first <= point[0] <= self.last)
        path, before = [], date.min
        for day, value in within:
            at = f"{self.x(day)} {self.y(value)}"
            path.append(f"M{at}h0" if day - before > _LONGEST_STEP else f"L{at}")
            before = day
        if within:
            self.shapes.append({"path": "".join(path), "style": style})
        if within and label:
            day, value = max(within, key=lambda point: point[1])
            x, y = self.x(day), self.y(value) - 3
            self._label(label, [(x + dx, y + dy) for dy in (0, -10, 13) for dx in (0, 26, -26)])

    def dots(self, points: Points, style: str) -> None:
        """Draw a dot at each point that lies within the chart's dates."""
        path = "".join(
            f"M{self.x(d)} {self.y(v)}h0" for d, v in points if self.first <= d <= self.last
        )
        self.shapes.append({"path": path, "style": style})

    def band(self, weeks: Sequence[Mapping[str, Any]], width: int, style: str) -> None:
        """Shade the `width`% interval, from rows with `date`, `lower_50`, `upper_50` and so on."""
        ends = [
            [(self.x(week["date"]), self.y(week[name])) for week in weeks if week[name] is not None]
            for name in (f"lower_{width}", f"upper_{width}")
        ]
        if corners := ends[0] + ends[1][::-1]:
            path = "L".join(f"{x} {y}" for x, y in corners)
            self.shapes.append({"path": f"M{path}Z", "style": style})

    def level(self, value: float, label: str) -> None:
        """Draw a labelled horizontal line at `value`, unless it would lie above the chart."""
        if (y := self.y(value)) >= _TOP:
            self.shapes.append({"path": f"M{self.left} {y}H{self.right}", "style": "threshold"})
            self._label(label, [(x, y - 3) for x in range(self.right, self.left, -20)])

    def _label(self, text: str, positions: Iterable[tuple[float, float]]) -> None:
        """Put a label at the first position where it touches no other, and else leave it out."""
        half = _LETTER_WIDTH * len(text) / 2
        taken = [self._corner, *(shape for shape in self.shapes if "text" in shape)]
        for near_x, near_y in positions:
            x, y = min(max(near_x, self.left + half), self.right - half), max(near_y, 10)
            is_free = all(
                abs(other["x"] - x) > other["half"] + half or abs(other["y"] - y) >= _LINE_HEIGHT
                for other in taken
            )
            if is_free and y < self.height - _BOTTOM:
                self.shapes.append({"text": text, "x": round(x, 1), "y": round(y, 1), "half": half})
                return


def _tick_label(value: float) -> str:
    return f"{plain(value / 1000)}k" if abs(value) >= 10_000 else plain(value)
