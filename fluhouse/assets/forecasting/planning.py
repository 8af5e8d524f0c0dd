"""What a request leaves to compute, given what the store holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fluhouse.assets.forecasting.fingerprints import Fingerprints
from fluhouse.assets.forecasting.request import Request
from fluhouse.errors import FluhouseError
from fluhouse.models import Needs
from fluhouse.models.registry import Recipe
from fluhouse.warehouse import run_log
from fluhouse.warehouse.inputs import Inputs, Round
from fluhouse.warehouse.store import Store


@dataclass(frozen=True)
class Task:
    """One model on one round."""

    recipe: Recipe
    needs: Needs
    round: Round
    fingerprint: str
    locations: Sequence[str] = ()
    # The earlier round whose fit this one uses, for a model that is not fitted every week.
    fitted_on: "Task | None" = None
    # What `prediction_runs` says of it besides.
    provenance: Mapping[str, object] = field(default_factory=dict)


@dataclass
class Plan:
    tasks: list[Task] = field(default_factory=list)
    # Run and location of forecasts that were superseded and are now asked for again.
    revived: list[tuple[str, str]] = field(default_factory=list)


def plan(
    store: Store,
    inputs: Inputs,
    request: Request,
    recipe: Recipe,
    wanted: Mapping[Round, Sequence[str]],
) -> Plan:
    model = recipe.build()
    needs = _checked(model.needs(request.signal), recipe.model_id, inputs)
    fingerprints = Fingerprints(inputs, request, recipe)
    finished = run_log.finished(store, recipe.model_id, request.signal, request.basis)
    calendar = inputs.rounds(request.signal)
    planned = Plan()
    for round_, locations in wanted.items():
        fingerprint = fingerprints.at(round_)
        stored = finished.get((round_.reference_date, fingerprint), {})
        planned.revived += [
            (stored[name].run_id, name)
            for name in locations
            if name in stored and not stored[name].is_newest
        ]
        if not (missing := [name for name in locations if name not in stored]):
            continue
        fitted_on = None
        if model.refit_weeks > 1:
            anchor = _anchor(calendar, round_, model.refit_weeks)
            fitted_on = Task(recipe, needs, anchor, fingerprints.at(anchor))
        provenance = {
            "parameters": fingerprints.parameters,
            "seed": model.seed,
            "code_version": fingerprints.code_version,
            "assumed_inputs": fingerprints.assumed_inputs(round_),
            "mode": request.basis,
        }
        planned.tasks.append(
            Task(recipe, needs, round_, fingerprint, missing, fitted_on, provenance)
        )
    return planned


def _anchor(calendar: Sequence[Round], round_: Round, every: int) -> Round:
    """Fixed by the calendar, so a round's result does not depend on the others asked for."""
    anchor = calendar[(round_.period_number - 1) // every * every]
    return replace(anchor, cutoff=min(anchor.cutoff, round_.cutoff))


def _checked(needs: Needs, model_id: str, inputs: Inputs) -> Needs:
    for signal, way_to_load in needs.required.items():
        if signal not in inputs.signals:
            raise FluhouseError(f"{model_id} needs {signal}, which is not loaded. {way_to_load}")
    for feature in needs.features:
        if feature not in inputs.feature_names:
            raise FluhouseError(
                f"{model_id} asks for the feature '{feature}', and there is none. "
                f"`feature_catalog` has {', '.join(inputs.feature_names)}."
            )
    return needs
