"""The unit of a backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fluhouse.models import Needs
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.inputs import Round


@dataclass(frozen=True)
class Task:
    """One model on one round."""

    recipe: Recipe
    needs: Needs
    is_corrected: bool
    round: Round
    fingerprint: str
    locations: Sequence[str] = ()
    # The earlier round whose fit this one uses, for a model that is not fitted every week.
    fitted_on: "Task | None" = None
    # For an ensemble: each member's tasks, from the oldest round that it learns from to this one.
    members: Sequence[Sequence["Task"]] = ()
    # What `prediction_runs` says of it besides.
    provenance: Mapping[str, object] = field(default_factory=dict)
