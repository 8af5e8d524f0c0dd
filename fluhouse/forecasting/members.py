"""The forecasts of an ensemble's members, lined up with the ensemble's own snapshot."""

from collections.abc import Mapping

import numpy as np

from fluhouse.forecasting.task import Task
from fluhouse.models import Fit, Members, Snapshot
from fluhouse.models.distributions import LEVELS
from fluhouse.models.dropped import DIAGNOSTICS
from fluhouse.models.snapshot import RECENT_WEEKS, in_tier


def lined_up(task: Task, snapshot: Snapshot, forecasts: Mapping[str, Fit]) -> Members:
    """Arrange the members' past and present forecasts by the snapshot's locations and weeks.

    `forecasts` holds what `run_as_member` gave, by fingerprint, for the rounds that had any data.
    """
    panel = snapshot.target
    rows = {location: row for row, location in enumerate(panel.locations)}
    days = np.array([past.round.reference_date for past in task.members[0]], "datetime64[D]")
    horizons = task.members[0][0].horizons
    shape = (len(task.members), len(days), len(rows), len(horizons), len(LEVELS))
    quantiles = np.full(shape, np.nan)
    is_assumed = np.zeros(shape[:3], bool)
    losses: dict[str, float] = {}
    recent = np.full((*shape[1:3], len(RECENT_WEEKS)), np.nan)
    reasons: dict[str, dict[str, str]] = {"skipped": {}, "failed": {}}
    notes, dropped = [], {name: dict[str, float]() for name in DIAGNOSTICS}
    first_own = next((n for n, tasks in enumerate(task.members) if not tasks[0].submitted), None)
    for member, tasks in enumerate(task.members):
        for number, past in enumerate(tasks):
            if given := forecasts.get(past.fingerprint):
                places = np.array([rows.get(name, -1) for name in given["locations"].tolist()], int)
                kept = places[is_kept := places >= 0]
                quantiles[member, number, kept] = given["quantiles"][is_kept]
                if not past.submitted:
                    is_assumed[member, number, kept] = given["bases"][is_kept] == "assumed"
                if member == first_own:
                    recent[number, kept] = given["recent"][is_kept]
        now, model_id = forecasts[tasks[-1].fingerprint], tasks[-1].recipe.model_id
        notes += now["notes"].tolist()
        if tasks[-1].submitted:
            continue
        if now["is_tested"]:
            names = (in_tier(model_id, tier) for tier in now["tiers"].tolist())
            losses |= dict(zip(names, now["held_out_loss"].tolist(), strict=True))
        for name, items in dropped.items():
            items |= {f"{model_id}, {item}": 1.0 for item in now[name].tolist()}
        for location, status, reason in zip(
            now["locations"], now["statuses"], now["reasons"], strict=True
        ):
            if status in reasons:
                reasons[status].setdefault(str(location), f"{model_id} {status} it: {reason}")
    return Members(
        ids=tuple(tasks[-1].recipe.model_id for tasks in task.members),
        weeks=panel.calendar.dates.searchsorted(days),
        quantiles=quantiles,
        skips=reasons["skipped"],
        failures=reasons["failed"],
        notes=tuple(notes),
        is_assumed=is_assumed,
        dropped={name: items for name, items in dropped.items() if items},
        held_out_losses=losses,
        cutoffs=np.array([past.round.cutoff for past in task.members[0]], "datetime64[D]"),
        recent=None if first_own is None else recent,
        horizons=horizons,
    )
