"""Digests of all that a forecast depends on. Runs with equal fingerprints are equal.

docs/architecture.md lists what goes in.
"""

import json
from bisect import bisect_right
from collections.abc import Collection, Sequence, Set
from dataclasses import replace
from datetime import date
from operator import attrgetter
from typing import Any

from fluhouse.digests import digest
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.past_rounds import RoundHistory
from fluhouse.forecasting.request import Request
from fluhouse.models import Traits
from fluhouse.warehouse.inputs import LATEST_DAY, Inputs, Known
from fluhouse.warehouse.rounds import Round

# What hubs ask for changes only what is stored. And a signal that is loaded later joins a family or
# the groups, but changes no past round.
_UNDIGESTED_TRAITS: dict[str, Any] = dict.fromkeys(
    ("extra_levels", "samples_taken", "samples_required", "family", "groups", "own_groups")
)


class Fingerprints:
    """Computes the fingerprints of one model's fits and forecasts, for one request.

    The locations are no part of them, since they change no forecast.
    """

    def __init__(self, inputs: Inputs, request: Request, setup: ModelSetup) -> None:
        self._request, self._inputs, self._setup, model = request, inputs, setup, setup.model
        listed = {
            name: sorted(value, key=repr) if isinstance(getattr(model, name, None), Set) else value
            for name, value in model.model_dump(mode="json").items()
        }
        self.parameters = json.dumps(listed | {"horizons": list(request.horizons)}, sort_keys=True)
        self._history = RoundHistory(inputs) if setup.sees_past_rounds else None
        # A setting that its class keeps out of `parameters` still changes the forecast.
        unlisted = [item for item in setup.settings if item[0] not in listed]
        self._identity: object = setup.recipe.reference, self.parameters, unlisted
        shared = model.fit_identity
        self._fit_identity = (shared, request.horizons) if shared else self._identity
        traits = Traits(**inputs.traits(request.signal, request.hub))
        # The hub and what it asks for change what is stored, but no fit and no member's forecast.
        self._outputs = request.hub, traits.extra_levels, model.n_samples(traits)

    def of_forecast(self, round_: Round, rests_on: Sequence[str]) -> str:
        """Fingerprint a round's forecast, given those of its members' forecasts."""
        return self._at(round_, "forecast", self._identity, *rests_on)

    def of_inputs(self, round_: Round, rests_on: Sequence[str]) -> str:
        """Fingerprint all that a round's forecast rests on, but for the model's own settings."""
        return self._at(round_, "inputs", *rests_on)

    def of_run(self, forecast: str) -> str:
        """Extend a forecast's fingerprint to that of its stored run."""
        return digest(forecast, self._outputs)

    def of_fit(self, round_: Round) -> str:
        """Fingerprint the fit that is made on a round."""
        return self._at(round_, "fit", self._fit_identity)

    def assumed_inputs(self, round_: Round) -> list[str]:
        """Name the other data of which the round sees values with assumed release days."""
        others = (name for name in self._setup.read if name != round_.signal)
        seen = {name: _known(self._inputs, name, self._day(name, round_)) for name in others}
        backdated = {
            f"{signal} amendments"
            for signal, first, end in self._inputs.hindsight
            if first <= round_.cutoff < end
        }
        return [n for n, known in seen.items() if known and (known.has_assumed or n in backdated)]

    def _at(self, round_: Round, *also: object) -> str:
        setup, inputs = self._setup, self._inputs
        data = (data_version(inputs, n, round_, self._day(n, round_)) for n in setup.read)
        return digest(
            (setup.code, setup.recipe.generation, setup.own_sql),
            (self._request.basis, round_.signal, round_.reference_date, round_.cutoff),
            list(filter(None, data)),
            [(r.reference_date, r.cutoff) for r in self._history.before(round_)]
            if self._history
            else None,
            also,
        )

    def _day(self, name: str, round_: Round) -> date:
        """Return the day up to which the round sees the releases of some data."""
        basis = self._request.basis
        sees_all = basis == "rewound" or (basis == "final" and name == round_.signal)
        return LATEST_DAY if sees_all else round_.cutoff


def data_version(inputs: Inputs, name: str, round_: Round, day: date) -> str:
    """Digest what a round is shown of some data as of `day`. It is empty if none was known.

    With the round's own signal go its traits, and the season's populations and onset baselines.
    """
    known, besides = _known(inputs, name, day), None
    if name == round_.signal:
        traits = Traits(**inputs.traits(name))
        besides = (
            replace(traits, **_UNDIGESTED_TRAITS),
            inputs.undigested_populations(round_.season),
            inputs.onset_baselines(round_),
        )
    return digest(name, known.digest, inputs.descriptions.get(name), besides) if known else ""


def input_versions(
    inputs: Inputs,
    signal: str,
    names: Sequence[str],
    reference_dates: Collection[date],
    as_of: date | None = None,
) -> dict[tuple[str, date], str]:
    """Digest what each of a signal's rounds knew of each of some data, by its cutoff or `as_of`."""
    rounds = [each for each in inputs.rounds(signal) if each.reference_date in reference_dates]
    return {
        (name, r.reference_date): data_version(inputs, name, r, min(r.cutoff, as_of or r.cutoff))
        or "nothing"
        for name in names
        for r in rounds
    }


def _known(inputs: Inputs, name: str, day: date) -> Known | None:
    history = inputs.digests.get(name, [])
    n_known = bisect_right(history, day, key=attrgetter("since"))
    return history[n_known - 1] if n_known else None
