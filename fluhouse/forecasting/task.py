"""The unit of a backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fluhouse.digests import digest
from fluhouse.models import Fit, Needs
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.rounds import Round


@dataclass(frozen=True)
class Task:
    """One model on one round."""

    recipe: Recipe
    needs: Needs
    is_corrected: bool
    round: Round
    fingerprint: str
    horizons: tuple[int, ...]
    locations: Sequence[str] = ()
    # The earlier round whose fit this one uses, for a model that is not fitted every week.
    fitted_on: "Task | None" = None
    # For a model that fits each location apart: every location that was known.
    fitted_apart: Sequence[str] = ()
    # For an ensemble: each member's tasks, from the oldest round that it learns from to this one.
    members: Sequence[Sequence["Task"]] = ()
    # For a `final` task: its fingerprint as a `vintage` one.
    vintage_fingerprint: str | None = None
    # Further columns of the task's row in `prediction_runs`.
    provenance: Mapping[str, Any] = field(default_factory=dict)
    # For another team: the forecast that it submitted.
    submitted: Fit | None = None
    # For a group or a sum: the same model's tasks on the signals that it is built from.
    sources: Sequence["Task"] = ()
    # For an ensemble: a digest of all but its own settings, by which `model_importance` pairs runs.
    inputs_digest: str | None = None
    # Whether the target's crowds of small areas are left out of its snapshot.
    is_for_main_places: bool = False
    # False for a round before the signal's first release, which is not worth sending to a worker.
    has_data: bool = True

    @property
    def with_sources(self) -> list["Task"]:
        """This task, its sources, and theirs."""
        return [self, *(each for source in self.sources for each in source.with_sources)]

    @property
    def past_members(self) -> list["Task"]:
        """The tasks of all of an ensemble's members in all rounds, as one list."""
        return [past for rounds in self.members for past in rounds]

    @property
    def fits(self) -> list["Task"]:
        """The tasks that make this task's fit: none, one, or one for each location."""
        if (whole := self.fitted_on) is None or not self.fitted_apart:
            return [whole] if whole else []
        return [
            replace(whole, locations=(name,), fingerprint=f"{whole.fingerprint}-{digest(name)}")
            for name in self.locations or self.fitted_apart
        ]
