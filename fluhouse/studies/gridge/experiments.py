"""The paper's factorial experiment, on synthetic features and on each class of loaded searches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from typing import Any, ClassVar

import numpy as np
import polars as pl
from pydantic import Field
from scipy.stats import gmean

from fluhouse.forecasting.searches import as_searches
from fluhouse.models.arrays import Days, Indices, Matrix, Vector
from fluhouse.models.searches import DEFAULT_DECEPTIVENESS, Prior
from fluhouse.studies.gridge import factorial, summary, synthetic
from fluhouse.studies.runner import PROTOCOLS, Protocol, StudyRunner
from fluhouse.studies.study import Study
from fluhouse.warehouse import search_inputs
from fluhouse.warehouse.inputs import LATEST_DAY
from fluhouse.warehouse.reference import season_name

_FACTORS = ("training_seasons", "noise", "model")


@dataclass(frozen=True)
class _Period:
    first_year: int
    dates: Days
    seasons: Indices
    ili: Vector
    # ILI as it was known before the first test week ended.
    ili_then: Vector


@dataclass(frozen=True)
class _FeatureSet:
    """One class of features, in one repeat."""

    name: str
    repeat: int
    period: _Period
    x: Matrix
    deceptiveness: Vector


class GridgeStudy(Study):
    """The experiments of Priedhorsky et al. (2019): whether knowing deceptiveness beats ridge."""

    experiments: ClassVar[Mapping[str, str]] = {
        "conditions": "Each condition's lambda, scores and gain over ridge (Figures 7 and 8).",
        "estimates": "The weekly estimates with three training seasons and no noise (Figure 6).",
        "deceptiveness": "The number of features by tenth of deceptiveness (Figure 4).",
    }
    sizes: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "small": {"repeats": 1, "n_features": 40},
        "paper": {"repeats": 1},
    }
    tables, figures = staticmethod(summary.tables), staticmethod(summary.figures)

    # The first year of the five seasons. Each starts on the first Sunday in July.
    synthetic_from: int = Field(default=2011, ge=1991, le=2044)
    searches_from: int = Field(default=2010, ge=1991, le=2044)
    n_features: int = Field(default=500, ge=2, le=10_000)
    # Each repeat draws the synthetic features and the added noise anew.
    repeats: int = Field(default=5, ge=1)
    deceptiveness: Prior = "auto"

    def run(self, runner: StudyRunner) -> None:
        """Fit and score every condition on each class of features, under both protocols."""
        drawn = [*self._synthetic(runner), *self._searches(runner)]
        for protocol in PROTOCOLS:
            classes = {
                number: factorial.FeatureClass(
                    each.x,
                    each.deceptiveness,
                    each.period.ili if protocol == "paper" else each.period.ili_then,
                    each.period.seasons,
                    protocol == "paper",
                    (self.seed, each.repeat),
                )
                for number, each in enumerate(drawn)
                if protocol == "paper" or np.isfinite(each.period.ili_then).sum() > 140
            }
            if len(classes) < len(drawn):
                runner.notes.append(
                    "Left out the honest protocol where wili was not known in time."
                )
            jobs = {number: (given,) for number, given in classes.items()}
            found = runner.map("Cross-validating", factorial.best_lambdas, jobs)
            for number, arrays in found.items():
                lambdas = arrays["lambdas"]
                if protocol == "paper":
                    every = [
                        a["lambdas"]
                        for n, a in found.items()
                        if drawn[n].repeat == drawn[number].repeat
                    ]
                    lambdas = np.full(len(lambdas), gmean(every, axis=None))
                estimated = factorial.estimates(classes[number], lambdas)
                _record(runner, drawn[number], protocol, lambdas, estimated)

    def _synthetic(self, runner: StudyRunner) -> Iterator[_FeatureSet]:
        if period := _period(runner, self.synthetic_from, "synthetic_from", synthetic.N_WEEKS):
            for repeat in range(self.repeats):
                rng = np.random.default_rng([self.seed, repeat, 1])
                features = synthetic.features(period.ili, self.n_features, rng)
                yield _FeatureSet(summary.SYNTHETIC, repeat, period, *features)

    def _searches(self, runner: StudyRunner) -> Iterator[_FeatureSet]:
        national = search_inputs.queries(runner.inputs, "wili", LATEST_DAY).filter(
            pl.col("source") != "flu_trends", location="US"
        )
        for kind in ("query", "topic"):
            if kind not in national["kind"]:
                runner.notes.append(
                    f"Left out the {kind} class: load US searches with --kind {kind}."
                )
        if not (len(national) and (period := _period(runner, self.searches_from, "searches_from"))):
            return
        volumes = search_inputs.volumes(
            runner.inputs, LATEST_DAY, "week", national["query"].to_list()
        )
        for (source, kind), own in national.sort("source", "kind").group_by(
            "source", "kind", maintain_order=True
        ):
            name, searches = f"{kind} volume from {source}", as_searches(own, volumes, "week")
            x = searches.at(period.dates).T if searches else np.empty((0, 0))
            is_complete = np.isfinite(x).all(axis=0)
            if not searches or is_complete.sum() < 2:
                runner.notes.append(
                    f"Left out {name}: it does not cover five seasons from {self.searches_from}."
                )
                continue
            priors = searches.deceptiveness(self.deceptiveness, np.nan)[is_complete]
            runner.notes.append(
                f"Of {len(priors)} series of {name}, {np.isnan(priors).sum()} have the default "
                f"deceptiveness of {DEFAULT_DECEPTIVENESS}."
            )
            priors = np.nan_to_num(priors, nan=DEFAULT_DECEPTIVENESS)
            yield from (
                _FeatureSet(name, n, period, x[:, is_complete], priors) for n in range(self.repeats)
            )


def _period(
    runner: StudyRunner, year: int, setting: str, n_weeks: int | None = None
) -> _Period | None:
    # A week's Saturday is on July 7 or later if its Sunday is in July.
    starts = np.array([date(year + n, 7, 7) for n in range(6)], "datetime64[D]")
    first = np.busday_offset(starts[0], 0, roll="forward", weekmask="Sat")
    dates = first + 7 * np.arange(n_weeks) if n_weeks else np.arange(first, starts[-1], 7)
    seasons = starts.searchsorted(dates, "right") - 1

    def ili(day: date) -> Vector:
        """Read the national wILI of the period's weeks, as it was known on `day`."""
        query = "from observations_as_of($day) where (signal, location) = ('wili', 'US')"
        weeks = pl.DataFrame({"date": dates})
        return weeks.join(runner.sql(query, day=day), "date", "left", maintain_order="left")[
            "value"
        ].to_numpy()

    if np.isnan(final := ili(LATEST_DAY)).any():
        runner.notes.append(
            f"Left out the five seasons from {year}: load wili for the US, or set {setting}."
        )
        return None
    return _Period(year, dates, seasons, final, ili(dates[seasons < 3][-1].item() + timedelta(6)))


def _record(
    runner: StudyRunner, drawn: _FeatureSet, protocol: Protocol, lambdas: Vector, estimated: Matrix
) -> None:
    def record(experiment: str, table: pl.DataFrame, *metrics: str) -> None:
        """Record one experiment's table for this class of features and protocol."""
        is_simulated = drawn.name == summary.SYNTHETIC
        runner.record(experiment, table, metrics, drawn.name, protocol, is_simulated=is_simulated)

    def of_ridge(metric: str) -> pl.Expr:
        """Select plain ridge's `metric` under the same training seasons and noise."""
        return pl.col(metric).filter(model="ridge").first().over("training_seasons", "noise")

    period = drawn.period
    conditions = pl.DataFrame(factorial.CONDITIONS, _FACTORS, orient="row")
    for season in (3, 4):
        weeks, year = period.seasons == season, period.first_year + season
        scores = factorial.scores(estimated[:, weeks], period.ili[weeks])
        table = conditions.with_columns(
            **scores,
            best_lambda=lambdas,
            repeat=drawn.repeat,
            season=pl.lit(season_name(year)),
        ).with_columns(
            r2_improvement=pl.col("r2") / of_ridge("r2"),
            rmse_improvement=of_ridge("rmse") / pl.col("rmse"),
            hit_rate_improvement=pl.col("hit_rate") / of_ridge("hit_rate"),
        )
        record(
            "conditions", table, "best_lambda", *map("".join, product(scores, ("", "_improvement")))
        )
    if drawn.repeat:
        return
    for (n_seasons, noise, model), own in zip(factorial.CONDITIONS, estimated, strict=True):
        if (n_seasons, noise) == (3, 0):
            weekly = {"model": model, "date": period.dates, "estimate": own, "observed": period.ili}
            record("estimates", pl.DataFrame(weekly), "estimate", "observed")
    if protocol == "paper":
        counts, edges = np.histogram(drawn.deceptiveness, 10, (0, 1))
        record(
            "deceptiveness",
            pl.DataFrame({"lower": edges[:-1].round(1), "n_features": counts}),
            "n_features",
        )
