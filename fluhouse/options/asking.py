"""The requests that only read the published warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from fluhouse.errors import FluhouseError
from fluhouse.options import values
from fluhouse.options.declaring import Validated, option

EVERY_MODEL = "*"


@dataclass(frozen=True, kw_only=True)
class Compare(Validated):
    """Two models to set against each other."""

    a: str = option("", f"A model or team, or '{EVERY_MODEL}' for each of them.", "A")
    b: str = option("", "The one to divide its WIS by.", "B")
    by: Literal["horizon", "location", "phase"] = option(None, "Give a ratio for each of these.")
    evaluation_set: str | None = option(None, "Default: each that they share.", "NAME", flag="set")
    start: date | None = option(None, "The first reference date.", "DAY", values.day, flag="from")
    end: date | None = option(None, "The last reference date.", "DAY", values.day, flag="to")
    on_logs: bool = option(False, "Score log(1 + x), on which small places count as much as large.")

    def _check(self) -> None:
        if not (self.a and self.b):
            raise FluhouseError("Name two models, like compare('ensemble', 'baseline').")
        _refuse_backward(self.start, self.end)


@dataclass(frozen=True, kw_only=True)
class TrainingRows(Validated):
    """The rounds, features and labels of a training set."""

    signal: str = option("", "A weekly signal, such as flu_admissions.")
    start: date | None = option(None, "The first reference date.", "DAY", values.day)
    end: date | None = option(None, "The last reference date.", "DAY", values.day)
    horizons: Sequence[int] | None = option(None, "Default: 0 to 3.", None, values.horizons)
    features: Sequence[str] | None = option(
        None, "Names from `feature_catalog`. Default: all.", None, values.names
    )
    label_day: date | None = option(
        None, "Label with what was known on this day. Default: the latest.", "DAY", values.day
    )
    label_age_weeks: int | None = option(
        None, "Label with each week's value this long after its first report.", None, values.weeks
    )

    def _check(self) -> None:
        if not (self.signal and self.start and self.end):
            raise FluhouseError("Give a signal, and the first and the last reference date.")
        _refuse_backward(self.start, self.end)


@dataclass(frozen=True, kw_only=True)
class Plot(Validated):
    """One chart."""

    kind: Literal["forecasts", "scores", "revisions"] = option("forecasts", "What to draw.")
    signal: str | None = option(None, "Default: the only one that has forecasts.")
    location: str | None = option(None, "Default: the largest. Scores are of all locations.")
    models: Sequence[str] | None = option(None, "Default: all.", None, values.names)
    start: date | None = option(None, "The first round, or for revisions week.", None, values.day)
    end: date | None = option(None, "The last. Default: the newest season.", None, values.day)

    def _check(self) -> None:
        _refuse_backward(self.start, self.end)


def _refuse_backward(start: date | None, end: date | None) -> None:
    if start and end and start > end:
        raise FluhouseError(f"The start, {start}, is after the end, {end}. Swap them.")
