"""Snapshots made by hand, for tests of models that need no warehouse."""

from datetime import date, timedelta

import numpy as np
from epiweeks import Week, Year

from fluhouse.models import Calendar, Panel, Revisions, Snapshot, Traits
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.running import run

FIRST_WEEK = date(2010, 8, 7)

ADMISSIONS = Traits(
    daily_form="flu_admissions_daily",
    rate_form="flusurv_rate",
    share_reporting="share_reporting",
    has_rate_change=True,
)


def calendar(n_weeks, first_week=FIRST_WEEK):
    weeks = [Week.fromdate(first_week + timedelta(weeks=n)) for n in range(n_weeks)]
    years = np.array([week.year - (week.week < 31) for week in weeks])
    return Calendar(
        "mmwr",
        np.array([week.enddate() for week in weeks], "datetime64[D]"),
        np.array([week.week for week in weeks]),
        np.array([Year(week.year).totalweeks() for week in weeks]),
        np.arange(n_weeks) - years.searchsorted(years) + 1,
        years,
        np.array([not 20 < week.week < 40 for week in weeks]),
    )


def snapshot(
    histories,
    kind="rate",
    horizons=(0, 1, 2, 3),
    late_weeks=0,
    signal="made_up",
    first_week=FIRST_WEEK,
    traits=None,
    **features,
):
    """Locations A, B, ... whose values were never revised."""
    histories = np.atleast_2d(np.asarray(histories, float))
    n_locations, n_weeks = histories.shape
    weeks = calendar(n_weeks + late_weeks + 54, first_week)

    def padded(values):
        whole = np.full((n_locations, len(weeks.dates)), np.nan)
        whole[:, :n_weeks] = values
        return whole

    values = padded(histories)
    location, week = np.nonzero(np.isfinite(values))
    usual = {f"issued_lag_{lag}": np.roll(values, lag, axis=1) for lag in range(3)}
    panel = Panel(
        signal=signal,
        kind=kind,
        locations=tuple("ABCDEFGH"[:n_locations]),
        populations=np.full(n_locations, 1e6),
        calendar=weeks,
        values=values,
        features={
            **usual,
            "is_atypical": padded(0),
            "is_assumed": padded(0),
            **{name: padded(given) for name, given in features.items()},
        },
        revisions=Revisions(
            location, week, weeks.dates[week] + 4, values[location, week], np.zeros(len(week), bool)
        ),
        traits=traits or Traits(),
    )
    reference_date = weeks.dates[n_weeks + late_weeks].item()
    return Snapshot(reference_date, reference_date, horizons, panel.locations, panel)


def outcome(model_id, given, **settings):
    return run(Recipe(model_id, BUILT_IN[model_id], settings), given).locations["A"]


def quantiles(model_id, given, **settings):
    """Location A's, as horizons x 23 levels."""
    found = outcome(model_id, given, **settings)
    assert found.status == "forecast", found.reason
    return found.outputs[0].values
