"""A companion sees the epidemic without the noise of the target's own reports."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from fluhouse.models import Members, Revisions, Traits
from fluhouse.models.distributions import LEVELS
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.running import run
from fluhouse.models.snapshot import RECENT_WEEKS
from tests.snapshots import snapshot

N_WEEKS, FIRST = 80, 20
RNG = np.random.default_rng(0)
EPIDEMIC = 1000 * np.exp(0.01 * RNG.standard_normal((8, N_WEEKS)).cumsum(axis=1))
REPORTS = EPIDEMIC * np.exp(0.1 * RNG.standard_normal(EPIDEMIC.shape))
REPORTS[0, -1] = 0.75 * EPIDEMIC[0, -1]


def median(companion, ancestors=None):
    """Location A's, from a member that carries each noisy report forward."""
    traits = Traits(companions=("visits",))
    given = snapshot(REPORTS, horizons=(0,), traits=traits, scale=1000, noisiness=0.01)
    weeks = np.arange(FIRST, N_WEEKS + 1)
    quantiles = REPORTS[:, weeks - 1].T[None, ..., None, None] + 140 * norm.ppf(LEVELS)
    recent = given.target.values[:, weeks[:, None] + RECENT_WEEKS].transpose(1, 0, 2).copy()
    recent[..., RECENT_WEEKS >= 0] = np.nan
    cutoffs = given.target.calendar.dates[weeks] - 3
    members = Members(("x",), weeks, quantiles, cutoffs=cutoffs, recent=recent)
    settings = {"members": ["x"], "season_targets": False, "calibrate": False}
    target = replace(given.target, ancestors=ancestors or {})
    inputs = {"visits": companion} if companion else {}
    given = replace(given, target=target, members=members, inputs=inputs)
    result = run(Recipe("e", BUILT_IN["ensemble"], settings), given)
    return result.locations["A"].outputs[0].values[0, 11]


def visits(values=EPIDEMIC):
    return snapshot(values / 1e5).target


def test_it_corrects_a_report_that_is_too_low():
    assert median(None) == pytest.approx(REPORTS[0, -1])
    assert median(visits()) == pytest.approx(EPIDEMIC[0, -1], rel=0.1)


def test_where_it_is_missing_or_long_overdue_the_forecast_is_as_without_it():
    for first_missing in (0, N_WEEKS - 3):
        values = EPIDEMIC.copy()
        values[0, first_missing:] = np.nan
        assert median(visits(values)) == pytest.approx(median(None))


def test_a_place_that_it_lacks_takes_the_place_around_it():
    renamed = replace(panel := visits(), locations=("state", *panel.locations[1:]))
    assert median(renamed) == pytest.approx(median(None))
    assert median(renamed, {"A": ("region", "state")}) == pytest.approx(median(panel))


def test_past_rounds_see_it_as_it_was_reported_and_not_as_it_was_revised():
    first = (panel := visits()).revisions
    is_old = first.week < N_WEEKS - 12
    # Months later, the old weeks are restated as the very errors that were to be explained.
    columns = [
        np.r_[own, later]
        for own, later in (
            (first.location, first.location[is_old]),
            (first.week, first.week[is_old]),
            (first.released_on, first.released_on[is_old] + 77),
            (first.value, np.roll(REPORTS, -1, axis=1).ravel()[is_old] / 1e5),
            (first.is_assumed, first.is_assumed[is_old]),
        )
    ]
    order = np.lexsort((columns[2], columns[1], columns[0]))
    restated = replace(panel, revisions=Revisions(*(column[order] for column in columns)))
    assert median(restated) == median(panel)
