"""What the days that have come in say of the week that is not finished."""

import numpy as np

from fluhouse.models.arrays import Days, Matrix
from fluhouse.models.distributions import MEDIAN, QUARTILES
from fluhouse.models.scaling import to_root
from fluhouse.models.snapshot import Panel, Snapshot

_COMPARED_WEEKS, _LEAST_WEEKS = 52, 8
_QUARTILES_APART_IN_SDS = 1.35


def weekly_means(days: Matrix) -> Matrix:
    """Average ... x weeks x 7 days by week.

    A week that lacks days which the week before had is that week, grown as the days in both have.
    """
    is_known = np.isfinite(days)
    means = np.nansum(days, axis=-1) / np.where(
        is_known.any(axis=-1), is_known.sum(axis=-1), np.nan
    )
    now, before = days[..., 1:, :], days[..., :-1, :]
    in_both = np.isfinite(now + before)
    sums = (np.where(in_both, each, 0).sum(axis=-1) for each in (now, before))
    growth = next(sums) / np.where((below := next(sums)) > 0, below, np.nan)
    is_short = is_known[..., 1:, :].sum(axis=-1) < is_known[..., :-1, :].sum(axis=-1)
    means[..., 1:] = np.where(is_short, means[..., :-1] * growth, means[..., 1:])
    return means


def updated(roots: Matrix, snapshot: Snapshot, rows: np.ndarray, scale: Matrix) -> Matrix:
    """Move and narrow the roots, as `rows` x horizons x levels, by the days that have come in.

    The days give a second estimate of their week, whose error is known from past weeks. The two
    estimates are weighted by their precision, and later weeks follow as in a random walk.
    """
    panel, daily = snapshot.target, snapshot.inputs.get(snapshot.target.traits.by_day or "")
    if daily is None or daily.calendar.name != "daily":
        return roots
    roots = roots.copy()
    for number, row in enumerate(rows.tolist()):
        week = panel.newest[row] + 1
        if week not in snapshot.targets or week < _LEAST_WEEKS:
            continue
        weeks = np.arange(max(week - _COMPARED_WEEKS, 0), week + 1)
        values = panel.values[row, weeks]
        days = _at_equal_age(daily, panel.locations[row], panel.calendar.dates[weeks], snapshot)
        growth = _growth_so_far(days, daily.kind)
        estimates = to_root(values[:-1] * growth, scale[number])
        errors = (estimates - to_root(values[1:], scale[number]))[:-1]
        if np.isnan(estimates[-1]) or np.isfinite(errors).sum() < _LEAST_WEEKS:
            continue
        column = snapshot.targets.tolist().index(week)
        own = roots[number, column:]
        medians = own[:, [MEDIAN]]
        variances = (np.diff(own[:, QUARTILES]) / _QUARTILES_APART_IN_SDS).clip(1e-6) ** 2
        gain = variances[0] / (variances[0] + np.nanmean(errors**2))
        narrowing = np.sqrt(1 - gain * np.minimum(variances[0] / variances, 1))
        roots[number, column:] = (
            medians + gain * (estimates[-1] - medians[0]) + narrowing * (own - medians)
        )
    return roots


def _at_equal_age(daily: Panel, place: str, week_ends: Days, snapshot: Snapshot) -> Matrix:
    """Look up weeks x 7 days, each week as it stood when it was as old as the last is now.

    The newest days are often incomplete, and would otherwise look like a fall. A day that came in
    later than that has its first value.
    """
    found, versions = np.full((len(week_ends), 7), np.nan), daily.revisions
    if place not in daily.locations:
        return found
    own = np.flatnonzero(versions.location == daily.locations.index(place))
    days = daily.calendar.dates[versions.week[own]]
    week = week_ends.searchsorted(days).clip(max=len(week_ends) - 1)
    weekday = (days - week_ends[week]).astype(int) + 6
    seen_on = np.datetime64(snapshot.cutoff) - (week_ends[-1] - week_ends[week])
    is_first = np.diff(versions.week[own], prepend=-1) > 0
    is_held = (weekday >= 0) & (weekday < 7) & (is_first | (versions.released_on[own] <= seen_on))
    # Versions are in the order of their release, so the newest overwrites the others.
    found[week[is_held], weekday[is_held]] = versions.value[own[is_held]]
    return found


def _growth_so_far(days: Matrix, kind: str) -> Matrix:
    """Compare each week with the week before, on the weekdays that the last week has so far."""
    has_come = np.isfinite(days[-1] + days[-2])
    sums = days[:, has_come].sum(axis=1) + 0.5 * (kind == "count")
    growth = sums[1:] / np.where(sums[:-1] > 0, sums[:-1], np.nan)
    return growth if has_come.any() else np.full(len(growth), np.nan)
