"""Digests of all that a forecast depends on. Runs with equal fingerprints are equal.

docs/architecture.md lists what goes in.
"""

import hashlib
import json
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from operator import attrgetter

from fluhouse import models
from fluhouse.forecasting.code_versions import code_version
from fluhouse.forecasting.request import Request
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.inputs import (
    DISTANCES,
    LATEST_DAY,
    QUERY_PRIORS,
    SEARCH_VOLUME,
    Inputs,
    Known,
    Round,
    loaded_under,
)

# Those that an analyst's feature may read, and that a home can change.
_REFERENCE_TABLES = ("signals", "locations", "populations")


class Fingerprints:
    """Computes the fingerprints of one model's fits and forecasts.

    For one model and request. The locations are no part of it: they change no forecast.
    """

    def __init__(self, inputs: Inputs, request: Request, recipe: Recipe) -> None:
        model = recipe.build()
        self.code_version = code_version(recipe)
        self.parameters = json.dumps(
            {**model.model_dump(mode="json"), "horizons": list(request.horizons)}, sort_keys=True
        )
        # A setting that its class keeps out of `parameters` still changes the forecast.
        unlisted = [item for item in model if item[0] not in json.loads(self.parameters)]
        self._identity: object = recipe.reference, self.parameters, unlisted
        shared = model.fit_identity
        self._fit_identity = (shared, request.horizons) if shared else self._identity
        self._request, self._inputs = request, inputs
        self._populations = cache(partial(inputs.populations, undigested=True))
        traits = models.Traits(**inputs.traits(request.signal, request.hub))
        # The hub and what it asks for change what is stored, but no fit and no member's forecast.
        self._outputs = request.hub, traits.extra_levels, model.n_samples(traits)
        self._traits = replace(traits, extra_levels=(), samples_taken=0, samples_required=0)
        needs = model.needs_for(request.signal, traits)
        self._own_sql = [
            inputs.user_features[n] for n in needs.features if n in inputs.user_features
        ]
        own_sql = " ".join(self._own_sql).lower()
        self._own_sql += [inputs.digest_of(name) for name in _REFERENCE_TABLES if name in own_sql]
        read = [request.signal, *_read(needs, own_sql, inputs)]
        self._histories = {n: each for n, each in inputs.digests.items() if n in read}

    def of_forecast(self, round_: Round, rests_on: Sequence[str]) -> str:
        return self._at(round_, "forecast", self._identity, *rests_on)

    def of_run(self, forecast: str) -> str:
        """Extend a forecast's fingerprint to that of its stored run."""
        return _hash(forecast, self._outputs)[:32]

    def of_fit(self, round_: Round) -> str:
        return self._at(round_, "fit", self._fit_identity)

    def _at(self, round_: Round, *also: object) -> str:
        described = self._inputs.descriptions
        data = [(name, seen.digest, described.get(name)) for name, seen in self._seen(round_)]
        return _hash(
            self.code_version,
            self._request.basis,
            (round_.signal, round_.reference_date, round_.cutoff),
            self._traits,
            self._populations(round_.season),
            self._inputs.onset_baselines(round_),
            self._own_sql,
            data,
            also,
        )[:32]

    def assumed_inputs(self, round_: Round) -> list[str]:
        return [n for n, seen in self._seen(round_) if seen.has_assumed and n != round_.signal]

    def _seen(self, round_: Round) -> Iterator[tuple[str, Known]]:
        basis = self._request.basis
        for signal, history in self._histories.items():
            sees_all = basis == "rewound" or (basis == "final" and signal == round_.signal)
            day = LATEST_DAY if sees_all else round_.cutoff
            if n_known := bisect_right(history, day, key=attrgetter("since")):
                yield signal, history[n_known - 1]


def _read(needs: models.Needs, own_sql: str, inputs: Inputs) -> Iterator[str]:
    """An analyst's feature counts as reading all that its relations hold."""
    for name in needs.signals:
        yield from loaded_under(name)
    if needs.searches:
        yield from (SEARCH_VOLUME, QUERY_PRIORS)
    held = {
        "observations_as_of": inputs.signals,
        "versions_as_of": inputs.signals,
        "query_features_as_of": [SEARCH_VOLUME],
        "wikipedia_distances": [DISTANCES],
    }
    yield from (name for relation in held if relation in own_sql for name in held[relation])


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
