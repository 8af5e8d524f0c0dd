"""Spares a model the work on hundreds of small areas, if only the main places are asked for.

The result is the same, since such a model keeps crowds apart. tests/forecasting/test_narrowing.py
compares the two ways.
"""

from collections.abc import Sequence
from dataclasses import replace

from fluhouse.digests import digest
from fluhouse.forecasting.task import Task
from fluhouse.models.snapshot import tiers_of
from fluhouse.warehouse.inputs import Inputs


def narrowed(task: Task, inputs: Inputs, known: Sequence[str]) -> Task:
    """Narrow a task's fit and members, if none of its locations is in a crowd of `known` places."""
    signal, tiers = inputs.signals[task.round.signal], tiers_of(known, inputs.peer_groups)
    is_in_main = set(task.locations) <= {known[row] for row in tiers[""]}
    # A count may be forecast as the sum of its areas, and areas may show that a rate is signed.
    needs_areas = (task.members and signal.kind == "count") or signal.minimum is None
    if len(tiers) == 1 or not is_in_main or needs_areas:
        return task
    members = [list(map(_on_main_places, rounds)) for rounds in task.members]
    # What is stored keeps its fingerprint, so that any later request can reuse it.
    return replace(_on_main_places(task), fingerprint=task.fingerprint, members=members)


def _on_main_places(task: Task) -> Task:
    if not task.needs.keeps_crowds_apart:
        return task
    return replace(
        task,
        fingerprint=digest(task.fingerprint, "main places"),
        fitted_on=task.fitted_on and _on_main_places(task.fitted_on),
        is_for_main_places=True,
    )
