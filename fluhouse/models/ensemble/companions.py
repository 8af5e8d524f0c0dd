"""Moves the forecast toward what other measurements of the same epidemic say.

A companion's gap is how far its newest week lies above the target's, beyond what it did in the
weeks before. Past errors are regressed on the gaps as they stood at the time. A companion that is
missing has a gap of zero, so only its own contribution is lost.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fluhouse.models.arrays import Days, Indices, Matrix, Vector, last_known
from fluhouse.models.ensemble import unfinished
from fluhouse.models.scaling import from_root, to_root
from fluhouse.models.snapshot import RECENT_WEEKS, Members, Panel, Snapshot

_LEADS = {-1: "a week behind", 0: "same week", 1: "a week ahead"}
_WINDOWS = {"1 week": [1], "2 to 4 weeks": [2, 3, 4]}
_RIDGE = 30.0
# What all locations share is seen once a round, so it is trusted less than a location's own part.
_SHARED_TRUST = 0.5
_MIN_LOCATIONS_TO_SHARE = 5

# By name, rounds x locations, on the scale of the roots.
Gaps = dict[str, Matrix]


def gaps(
    snapshot: Snapshot, members: Members, places: Sequence[str], medians: Matrix, scale: Vector
) -> Gaps:
    """Compute each companion's gaps in each round, by name, as rounds x `places`.

    `medians` holds the forecasts' medians as roots, as rounds x `places` x horizons.
    """
    if members.recent is None or members.cutoffs is None:
        return {}
    panel, seen = snapshot.target, to_root(members.recent, scale[:, None])
    newest = last_known(seen)
    # For a companion that is ahead of the reports, the forecast stands in for them.
    for column, horizon in enumerate(snapshot.horizons):
        for week in np.flatnonzero(horizon == RECENT_WEEKS):
            seen[..., week] = np.where(week > newest, medians[..., column], seen[..., week])
    days = panel.calendar.dates[members.weeks, None] + 7 * RECENT_WEEKS
    lineages, found = [(place, *panel.ancestors.get(place, ())) for place in places], {}
    for name in panel.traits.companions:
        if name in snapshot.inputs and name != panel.signal:
            values = _as_known(snapshot.inputs[name], lineages, days, members.cutoffs)
            for part, gap in _parts(_excess(values, seen, scale), newest):
                found[f"{name}, {part}"] = gap
    return found


def coefficients(given: Mapping[str, Matrix], errors: Matrix, spreads: Matrix) -> Matrix:
    """Regress past errors on the gaps, by ridge with Huber's loss. Return gaps x horizons.

    `errors` is rounds x locations x horizons, and NaN where it is not to be learned from.
    """
    every, found = np.stack(list(given.values()), axis=-1), []
    for error, spread in zip(np.moveaxis(errors, -1, 0), np.moveaxis(spreads, -1, 0), strict=True):
        is_used = np.isfinite(error) & (spread > 0)
        x, y = every[is_used] / spread[is_used, None], error[is_used] / spread[is_used]
        slopes = np.zeros(len(given))
        for _ in range(5):
            weighted = x.T / np.maximum(abs(y - x @ slopes), 1)
            slopes = np.linalg.solve(weighted @ x + _RIDGE * np.eye(len(given)), weighted @ y)
        found.append(slopes)
    return np.array(found).T


def _as_known(
    companion: Panel, lineages: list[tuple[str, ...]], days: Days, cutoffs: Days
) -> Matrix:
    """Look up a companion's values as known on each cutoff, as rounds x places x `days`.

    A lineage is a place followed by the places that contain it. The first with data is used.
    """
    versions = companion.revisions
    found = np.full((len(days), len(lineages), days.shape[1]), np.nan)
    rows = {location: row for row, location in enumerate(companion.locations)}
    # The last row stays empty.
    choices = np.full((len(lineages), max(map(len, lineages))), -1)
    for own, lineage in zip(choices, lineages, strict=True):
        own[: len(lineage)] = [rows.get(place, -1) for place in lineage]
    is_daily = companion.calendar.name == "daily"
    # Weeks of other calendars, such as ISO's, end up to three days apart.
    apart = (companion.calendar.dates[versions.week] - days[0, 0]).astype(int) + (
        6 if is_daily else 3
    )
    lately = np.flatnonzero(apart >= 0)
    for number, (weeks, cutoff) in enumerate(zip(days, cutoffs, strict=True)):
        column, weekday = np.divmod(apart[lately] - (weeks[0] - days[0, 0]).astype(int), 7)
        is_held = (column >= 0) & (column < len(weeks)) & (versions.released_on[lately] <= cutoff)
        by_day = np.full((len(rows) + 1, len(weeks), 7), np.nan)
        # Versions are in the order of their release, so the newest overwrites the others.
        at = versions.location[lately[is_held]], column[is_held], is_daily * weekday[is_held]
        by_day[at] = versions.value[lately[is_held]]
        known = unfinished.weekly_means(by_day) if is_daily else by_day[..., 0]
        nearest = (np.isfinite(known).sum(axis=1) > 0)[choices].argmax(axis=1)
        found[number] = known[choices[np.arange(len(choices)), nearest]]
    return found


def _excess(values: Matrix, seen: Matrix, scale: Vector) -> Matrix:
    """Subtract the target's root from the companion's, once scaled to the target's recent size."""
    is_pair = np.isfinite(values + seen)
    theirs = np.where(is_pair, values, 0).sum(axis=-1, keepdims=True)
    ours = np.where(is_pair, from_root(seen, scale[:, None]), 0).sum(axis=-1, keepdims=True)
    return to_root(values * ours / np.where(theirs > 0, theirs, np.nan), scale[:, None]) - seen


def _parts(excess: Matrix, newest: Indices) -> Iterator[tuple[str, Matrix]]:
    """Yield the gaps by how fresh the companion is, each split into a shared and a local part."""
    last = last_known(excess)
    padded = np.ma.masked_invalid(np.concatenate([excess, np.full_like(excess, np.nan)], axis=-1))
    for window, back in _WINDOWS.items():
        earlier = np.take_along_axis(padded, last[..., None] - back, axis=-1).mean(axis=-1)
        gap = np.take_along_axis(padded, last[..., None], axis=-1)[..., 0] - earlier
        for lead, when in _LEADS.items():
            own = np.ma.masked_where(np.minimum(last - newest, 1) != lead, gap)
            if own.count():
                is_shared = own.count(axis=1) >= _MIN_LOCATIONS_TO_SHARE
                middle = np.ma.median(own, axis=1)  # type: ignore[no-untyped-call]
                shared = (middle.filled(0) * is_shared)[:, None]
                yield f"{when}, {window}, own", (own - shared).filled(0)
                yield f"{when}, {window}, shared", _SHARED_TRUST * (0 * own + shared).filled(0)
