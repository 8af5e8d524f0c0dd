"""Digests of all that a forecast depends on. Runs with equal fingerprints are equal."""

import hashlib
import inspect
import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import polars as pl

import fluhouse
from fluhouse import models
from fluhouse.assets.forecasting import snapshots
from fluhouse.assets.forecasting.request import Request
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.warehouse import dbt
from fluhouse.warehouse.inputs import Inputs, Round, loaded_under


class Fingerprints:
    """For one model and request. The locations are no part of it: they change no forecast."""

    def __init__(self, inputs: Inputs, request: Request, recipe: Recipe) -> None:
        model = recipe.build()
        self.code_version = f"{fluhouse.__version__}+{_hash(our_code(), _their_code(recipe))[:10]}"
        self.parameters = json.dumps(
            {**model.model_dump(mode="json"), "horizons": list(request.horizons)}, sort_keys=True
        )
        self._identity: object = recipe.reference, self.parameters
        shared = model.fit_identity
        self._fit_identity = (shared, request.horizons) if shared else self._identity
        self._request, self._inputs = request, inputs
        self._populations = cache(inputs.populations)
        needed = model.needs(request.signal).signals
        signals = [request.signal, *(part for name in needed for part in loaded_under(name))]
        self._digests = inputs.digests.filter(pl.col("signal").is_in(signals))

    def of_forecast(self, round_: Round, rests_on: Sequence[str]) -> str:
        baselines = self._inputs.onset_baselines(round_)
        return self._at(round_, "forecast", self._identity, baselines, *rests_on)

    def of_fit(self, round_: Round) -> str:
        return self._at(round_, "fit", self._fit_identity)

    def _at(self, round_: Round, *also: object) -> str:
        seen = self._seen(round_).group_by("signal").agg(pl.col("digest").bitwise_xor())
        described = self._inputs.signals
        data = [
            (name, digest, described[name].kind, described[name].cutoff_offset_days)
            for name, digest in seen.sort("signal").iter_rows()
            if name in described
        ]
        return _hash(
            self.code_version,
            self._request.basis,
            (round_.signal, round_.reference_date, round_.cutoff),
            self._populations(round_.season),
            data,
            also,
        )[:32]

    def assumed_inputs(self, round_: Round) -> list[str]:
        assumed = self._seen(round_).filter("has_assumed", pl.col("signal") != round_.signal)
        return sorted(assumed["signal"].unique())

    def _seen(self, round_: Round) -> pl.DataFrame:
        is_seen = pl.col("known_from") <= round_.cutoff
        if self._request.basis == "rewound":
            return self._digests
        if self._request.basis == "final":
            is_seen |= pl.col("signal") == round_.signal
        return self._digests.filter(is_seen)


@cache
def our_code() -> str:
    paths = [*sorted(Path(models.__file__).parent.rglob("*.py")), Path(snapshots.__file__)]
    return _hash(dbt.project_digest(), *(path.read_bytes() for path in paths))


def _their_code(recipe: Recipe) -> str:
    if recipe.reference in BUILT_IN.values():
        return ""
    return recipe.source or _hash(Path(inspect.getfile(recipe.model_class())).read_bytes())


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
