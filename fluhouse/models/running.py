"""One model on one round: the unit of work that a worker is sent."""

import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import numpy as np

from fluhouse.errors import FluhouseError
from fluhouse.models import horizon_blocks, revisions
from fluhouse.models.arrays import Days, Vector
from fluhouse.models.contract import HELD_OUT, PARTIAL, Fit, Forecast, LocalFitModel, Model, Skip
from fluhouse.models.distributions import LEVELS, Distribution
from fluhouse.models.dropped import DIAGNOSTICS as DROPPED
from fluhouse.models.outputs import Output, outputs, quantiles_of
from fluhouse.models.packing import packed, unpacked
from fluhouse.models.registry import Recipe
from fluhouse.models.snapshot import RECENT_WEEKS, Series, Snapshot, in_tier
from fluhouse.sealing import sealed

Derive = Callable[[Distribution, Series], list[Output]]


@dataclass(frozen=True)
class Outcome:
    """What became of one location in one round: its outputs, or the reason why there are none."""

    status: Literal["forecast", "skipped", "failed"]
    reason: str | None = None
    outputs: list[Output] = field(default_factory=list)
    basis: Literal["vintage", "assumed"] = "vintage"
    last_observed: date | None = None
    gap_weeks: int | None = None


@dataclass(frozen=True)
class Result:
    """One model's outcomes in one round, by location, with its notes, diagnostics and run time."""

    locations: Mapping[str, Outcome]
    notes: list[str]
    diagnostics: Mapping[str, Mapping[str, float]]
    seconds: float


def fit(recipe: Recipe, snapshot: Snapshot) -> Fit | str | None:
    """Fit a model, and return its arrays.

    Return None if it cannot be fitted yet, or the error's text if fitting fails. In both cases each
    round then fits for itself.
    """
    model = recipe.build()
    try:
        with sealed():
            found = _fit(model, snapshot)
        return None if any(name.endswith(PARTIAL) for name in found) else found
    except Skip:
        return None
    except Exception as error:
        return _describe(error)


def run(recipe: Recipe, snapshot: Snapshot, earlier_fit: Fit | None = None) -> Result:
    """Forecast one round, and derive the outputs to store. Fit first if there is no earlier fit."""
    model = recipe.build()

    def stored(given: Distribution, series: Series) -> list[Output]:
        """Derive all of one location's outputs, with a random stream of their own."""
        rng = snapshot.rng(model.seed, f"outputs of {series.location}")
        return outputs(given, series, model, rng)

    result = _run(model, snapshot, earlier_fit, stored)
    is_blind = not (model.correct_backfill or model.learns_backfill or snapshot.members)
    if is_blind and revisions.are_large(snapshot.target):
        note = (
            "It takes first reports as they are, though they are revised by over 10% on the whole."
        )
        advice = "`correct_backfill = true` allows for that (docs/backfill.md)."
        return replace(result, notes=[*result.notes, f"{note} {advice}"])
    return result


def run_as_member(recipe: Recipe, snapshot: Snapshot, earlier_fit: Fit | None = None) -> Fit:
    """Forecast every location as unrounded quantiles, in plain arrays for ensembles and studies."""
    components: dict[str, dict[str, Vector]] = defaultdict(dict)

    def unrounded(given: Distribution, series: Series) -> list[Output]:
        """Return one location's unrounded quantiles, and set its components aside."""
        for name, values in given.components.items():
            components[name][series.location] = values
        return [Output("incidence", "quantile", series.horizons, (), quantiles_of(given, series))]

    everywhere = replace(snapshot, locations=snapshot.target.locations)
    result = _run(recipe.build(), everywhere, earlier_fit, unrounded)
    outcomes = result.locations.values()
    nothing = np.full((len(snapshot.horizons), len(LEVELS)), np.nan)
    parts = [
        [own.get(location, nothing[:, 0]) for location in result.locations]
        for own in components.values()
    ]
    importance = result.diagnostics.get("feature_importance", {})
    losses, tiers = result.diagnostics.get(HELD_OUT, {}), snapshot.target.tiers
    return {
        "locations": np.array(list(result.locations)),
        "quantiles": np.array([o.outputs[0].values if o.outputs else nothing for o in outcomes]),
        "statuses": np.array([outcome.status for outcome in outcomes]),
        "reasons": np.array([outcome.reason or "" for outcome in outcomes]),
        "bases": np.array([outcome.basis for outcome in outcomes]),
        "notes": np.array(result.notes, str),
        "component_names": np.array(list(components), str),
        "components": np.array(parts),
        **{name: np.array(sorted(result.diagnostics.get(name, ())), str) for name in DROPPED},
        "features": np.array(list(importance), str),
        "importance": np.array(list(importance.values())),
        "held_out_loss": np.array([losses.get(in_tier("loss", tier), np.nan) for tier in tiers]),
        "tiers": np.array(list(tiers)),
        "is_tested": np.array(HELD_OUT in result.diagnostics),
        "recent": snapshot.target.at(snapshot.target.locations, _recent_days(snapshot)),
    }


def _recent_days(snapshot: Snapshot) -> Days:
    weeks, dates = snapshot.reference_week + RECENT_WEEKS, snapshot.target.calendar.dates
    return np.where(weeks >= 0, dates[weeks.clip(0)], dates[0] - 1)


def _run(model: Model, snapshot: Snapshot, earlier_fit: Fit | None, derive: Derive) -> Result:
    started = time.perf_counter()
    screened = {location: _screen(model, snapshot, location) for location in snapshot.locations}
    usable = tuple(name for name, outcome in screened.items() if outcome.status == "forecast")
    with sealed():
        forecast = _predict(model, replace(snapshot, locations=usable), earlier_fit)
    for location in usable:
        given = forecast.locations.get(location, Skip("the model gave no forecast for it"))
        screened[location] = _final_outcome(
            screened[location], given, snapshot.series(location), derive
        )
    seconds = time.perf_counter() - started
    diagnostics = {**(snapshot.members.dropped if snapshot.members else {}), **forecast.diagnostics}
    return Result(screened, list(forecast.notes), diagnostics, seconds)


def _fit(model: Model, snapshot: Snapshot) -> Fit:
    # A fit is shared by every request, so it must not depend on which locations were asked for.
    if not isinstance(model, LocalFitModel):
        snapshot = replace(snapshot, locations=snapshot.target.locations)
    return packed(horizon_blocks.fit(model, snapshot))


def _screen(model: Model, snapshot: Snapshot, location: str) -> Outcome:
    panel = snapshot.target
    if location not in panel.locations:
        return Outcome("skipped", f"no {panel.signal} was known for it on the cutoff")
    row, needs = panel.locations.index(location), model.needs_for(panel.signal, panel.traits)
    if np.isnan(panel.values[row]).all():
        return Outcome("forecast")
    newest = int(panel.newest[row])
    last_observed = panel.calendar.dates[newest].item()
    gap = max(snapshot.reference_week - 1 - newest, 0)
    own_data = [panel, *(snapshot.inputs[n] for n in needs.starts_from if n in snapshot.inputs)]
    seen = Outcome(
        "forecast",
        basis="assumed" if any(p.is_newest_assumed(location) for p in own_data) else "vintage",
        last_observed=last_observed,
        gap_weeks=gap,
    )
    if snapshot.targets.min() < 0:
        reason = f"its data begins after horizon {snapshot.horizons[0]}. Ask for later horizons"
        return replace(seen, status="skipped", reason=reason)
    if gap > model.max_gap_weeks and not needs.geography:
        reason = f"its data is over {model.max_gap_weeks} weeks behind"
        return replace(seen, status="skipped", reason=reason)
    return seen


def _predict(model: Model, snapshot: Snapshot, earlier_fit: Fit | None) -> Forecast:
    if not snapshot.locations:
        return Forecast({})
    try:
        if earlier_fit is None:
            # A local model fits what it lacks one location at a time, so that each fails alone.
            earlier_fit = {} if isinstance(model, LocalFitModel) else _fit(model, snapshot)
        forecast = horizon_blocks.predict(model, replace(snapshot, fit=unpacked(earlier_fit)))
        if not isinstance(forecast, Forecast):
            raise TypeError(f"`predict` must return a Forecast, not {type(forecast).__name__}")
    except Exception as error:
        return Forecast(dict.fromkeys(snapshot.locations, error))
    return forecast


def _final_outcome(seen: Outcome, given: object, series: Series, derive: Derive) -> Outcome:
    if isinstance(given, Distribution):
        try:
            return replace(seen, outputs=derive(given, series))
        except Exception as error:
            return replace(seen, status="failed", reason=str(error))
    if isinstance(given, Skip):
        return replace(seen, status="skipped", reason=str(given))
    if isinstance(given, Exception):
        return replace(seen, status="failed", reason=_describe(given))
    return replace(seen, status="failed", reason=f"{type(given).__name__} is no Distribution")


def _describe(error: Exception) -> str:
    """Format an error with its file and line: the deepest frame outside any installed library."""
    if isinstance(error, FluhouseError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "-packages" not in frame.filename] or frames
    name = own[-1].filename.replace("\\", "/").rpartition("/")[2] if own else ""
    place = f" ({name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"
