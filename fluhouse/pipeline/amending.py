"""The step that replaces a report for forecasting, or sets it aside. The truth stays published."""

from dataclasses import asdict, dataclass
from datetime import date

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.request import weekly_signal
from fluhouse.options.loading import Amend
from fluhouse.pipeline.session import Session
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.reference import location_code
from fluhouse.warehouse.store import Store


@dataclass(frozen=True)
class Amendment:
    """A report, and what models see of it from a day on. A value of None hides it."""

    signal: str
    location: str
    week: date
    reported: float
    value: float | None
    valid_from: date
    reason: str
    made_on: date


def amend(session: Session, asked: Amend) -> Amendment:
    """Store an amendment of the report that stands on its day, and publish."""
    day = asked.as_of or eastern_today()
    with session.inputs() as inputs:
        described = weekly_signal(inputs, asked.signal)
        if parts := inputs.sums.get(asked.signal):
            raise FluhouseError(f"{asked.signal} is a sum. Amend one of {', '.join(parts)}.")
        location, week, reported = _report(inputs, asked, day)
    lowest = 0 if described.minimum is None and described.kind != "rate" else described.minimum
    if asked.value is not None and (
        (lowest is not None and asked.value < lowest)
        or (described.maximum is not None and asked.value > described.maximum)
    ):
        raise FluhouseError(
            f"{asked.signal} cannot be {asked.value:g}. Its report is {reported:g}."
        )
    value = reported if asked.undo else asked.value
    made = Amendment(
        asked.signal, location, week, reported, value, day, asked.reason, eastern_today()
    )
    Store(session.home).commit({"amendments": [pl.DataFrame([asdict(made) | {"date": week}])]})
    session.publish()
    return made


def _report(inputs: Inputs, asked: Amend, day: date) -> tuple[str, date, float]:
    """Find the location, the week and the value of the report that is meant."""
    known = inputs.frame(
        "select location, date, value from observations_as_of($day) where signal = $signal",
        day=day,
        signal=asked.signal,
    )
    is_code = asked.location in known["location"]
    own = known.filter(location=asked.location if is_code else location_code(asked.location) or "")
    if own.is_empty():
        raise FluhouseError(
            f"No {asked.signal} was known for '{asked.location}' on {day}. Give a code from "
            "`locations`."
        )
    nearest = own.sort((pl.col("date") - asked.week).abs()).row(0)
    if nearest[1] != asked.week:
        raise FluhouseError(
            f"{nearest[0]} had no {asked.signal} for a week ending {asked.week} on {day}. The "
            f"nearest week ends {nearest[1]}."
        )
    return nearest
