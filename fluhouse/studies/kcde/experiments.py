"""The paper's two applications and its simulation study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from typing import Annotated, Any, ClassVar

import numpy as np
import polars as pl
from pydantic import Field

from fluhouse.forecasting.request import Basis, Request
from fluhouse.models import Fit, Series
from fluhouse.models.registry import Recipe
from fluhouse.studies.kcde import jobs, simulation, summary
from fluhouse.studies.runner import Protocol, StudyRunner
from fluhouse.studies.study import Study
from fluhouse.warehouse.reference import season_name

_VARIANTS: Mapping[str, Mapping[str, Any]] = {
    "null": {"periodic": False, "bandwidth": "diagonal"},
    "full": {"periodic": False, "bandwidth": "full"},
    "periodic": {"periodic": True, "bandwidth": "diagonal"},
    "periodic, full": {"periodic": True, "bandwidth": "full"},
}
_ROUNDS_A_JOB = 26

Rows = Annotated[int, Field(ge=10)]
Dimension = Annotated[int, Field(ge=2, le=4)]


@dataclass(frozen=True)
class _Application:
    signal: str
    location: str
    # The weeks that are scored.
    first: date
    last: date
    protocol: Protocol

    @property
    def name(self) -> str:
        return f"{self.signal} of {self.location}"


class KcdeStudy(Study):
    """The experiments of Ray et al. (2017): KCDE and SARIMA on dengue and flu, and a simulation."""

    experiments: ClassVar[Mapping[str, str]] = {
        "scores": "Each model's mean log score for each target.",
        "horizons": "The mean log score of a week's exact density, by weeks ahead (Figure 5).",
        "peaks": "The log score of the peak's week and binned height, by round (Figures 6 and 7).",
        "intervals": "The median and 90% interval, by week forecast and weeks ahead (Figure 4).",
        "simulation": "Each trial's Kullback-Leibler divergence, by bandwidth, rows and dimension.",
    }
    sizes: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "small": {
            "weeks_ahead": 6,
            "every_weeks": 4,
            "trials": 2,
            "cases": [(100, 2)],
            "paths": 500,
            "variants": ["periodic, full"],
        },
        "paper": {"trials": 500},
    }
    tables, figures = staticmethod(summary.tables), staticmethod(summary.figures)

    flu_weeks: tuple[date, date] = summary.PUBLISHED_WEEKS["wili"]
    dengue_weeks: tuple[date, date] = summary.PUBLISHED_WEEKS["dengue_cases"]
    variants: tuple[summary.Variant, ...] = Field(summary.VARIANTS, min_length=1)
    weeks_ahead: int = Field(default=52, ge=1, le=52)
    every_weeks: int = Field(default=1, ge=1)
    paths: int = Field(default=10_000, ge=100, le=100_000)
    trials: int = Field(default=20, ge=0)
    # The simulation's numbers of rows and dimensions.
    cases: tuple[tuple[Rows, Dimension], ...] = ((100, 2), (1000, 2), (100, 4), (1000, 4))

    def run(self, runner: StudyRunner) -> None:
        """Score the models on dengue and on flu, then run the simulation's trials."""
        for application in (
            _Application("dengue_cases", "San Juan", *self.dengue_weeks, "paper"),
            _Application("wili", "US", *self.flu_weeks, "paper"),
            _Application("wili", "US", *self.flu_weeks, "honest"),
        ):
            self._run_application(runner, application)
        cases = [(self.seed, trial, *case) for trial in range(self.trials) for case in self.cases]
        found = runner.map("Simulating", simulation.trial, {case: case for case in cases})
        rows = [
            {"trial": trial, "n_rows": n, "dimension": d, "model": name, "divergence": float(value)}
            for (_, trial, n, d), arrays in found.items()
            for name, value in arrays.items()
        ]
        if rows:
            table, name = pl.DataFrame(rows), "discretised normals"
            runner.record("simulation", table, ["divergence"], name, "honest", is_simulated=True)

    def _run_application(self, runner: StudyRunner, on: _Application) -> None:
        truth = runner.sql(
            "select date, value from latest_observations where (signal, location) = ($s, $l) "
            "and date between $first and $last order by date",
            s=on.signal,
            l=on.location,
            first=on.first,
            last=on.last,
        )
        recipes = self._recipes(runner, on.protocol)
        rounds = self._rounds(runner, on, recipes[0]) if len(truth) else {}
        if not any(day >= on.first for day in rounds):
            needed = "with release dates " * (on.protocol == "honest")
            runner.notes.append(f"Left out {on.name} {needed}from {on.first}: it is not loaded.")
            return
        # The paper's single fit has seen the rounds before the test period. An honest fit has not.
        trained = min(day for day in rounds if day >= on.first)
        first = trained if on.protocol == "paper" else min(rounds)
        fit_of = {day: trained if day >= trained else first for day in rounds}
        models = {recipe.model_id: recipe.build() for recipe in recipes}
        wanted = product(models, sorted({first, trained}))
        fits = runner.map(
            "Fitting", jobs.fit, {(m, day): (models[m], rounds[day]) for m, day in wanted}
        )

        work = {}
        for (model, fitted_on), fit in fits.items():
            if "reason" in fit:
                runner.notes.append(
                    f"Left out {model} on {on.name} at {fitted_on}: {fit['reason']}."
                )
                continue
            days = [day for day in rounds if fit_of[day] == fitted_on]
            for start in range(0, len(days), _ROUNDS_A_JOB):
                some = tuple(days[start : start + _ROUNDS_A_JOB])
                given = [rounds[day] for day in some], *(column.to_numpy() for column in truth)
                work[model, some] = models[model], dict(sorted(fit.items())), *given
        if found := runner.map("Forecasting", jobs.evaluate, work):
            _record(runner, on, found, rounds, truth)

    def _recipes(self, runner: StudyRunner, protocol: Protocol) -> list[Recipe]:
        shared: dict[str, Any] = {
            "seed": self.seed,
            "paths": self.paths,
            "train_on_atypical": protocol == "paper",
        }
        names = self.variants if protocol == "paper" else ["periodic, full"]
        variants = [runner.recipe("kcde", name, **shared, **_VARIANTS[name]) for name in names]
        return [*variants, runner.recipe("sarima", **shared)]

    def _rounds(self, runner: StudyRunner, on: _Application, recipe: Recipe) -> dict[date, Series]:
        start = on.first - timedelta(weeks=self.weeks_ahead - 1, days=3)
        every = [r.reference_date for r in runner.inputs.rounds(on.signal) if not r.is_cancelled]
        before = [day for day in every if start <= day < on.first][:: self.every_weeks]
        days = before + [day for day in every if on.first <= day <= on.last][:: self.every_weeks]
        basis: Basis = "vintage" if on.protocol == "honest" else "rewound"
        request = Request(on.signal, start, on.last, horizons=range(self.weeks_ahead), basis=basis)
        return {
            snapshot.reference_date: snapshot.series(on.location)
            for snapshot in runner.snapshots(recipe, request, days)
            if on.location in snapshot.target.locations
            and not (basis == "vintage" and snapshot.target.is_newest_assumed(on.location))
        }


def _record(
    runner: StudyRunner,
    on: _Application,
    found: Mapping[tuple[str, tuple[date, ...]], Fit],
    rounds: Mapping[date, Series],
    truth: pl.DataFrame,
) -> None:
    def table(name: str) -> pl.DataFrame:
        """Gather every model's and round's array `name` into one table, without missing values."""
        parts = (
            _rows(name, model, [rounds[d] for d in days], a[name])
            for (model, days), a in found.items()
        )
        return pl.concat(part for each in parts for part in each).fill_nan(None).drop_nulls()

    def record(experiment: str, rows: pl.DataFrame, *metrics: str) -> None:
        """Record one experiment's table for this application."""
        runner.record(experiment, rows, metrics, on.name, on.protocol)

    means = {"log_score": pl.mean("log_score"), "n_forecasts": pl.len()}
    weekly, peaks = table("weekly"), table("peaks")
    both = pl.concat([weekly.with_columns(target=pl.lit("weekly")), peaks], how="diagonal")
    scores = both.group_by("model", "target").agg(**means)
    is_comparable = not runner.is_simulated and summary.PUBLISHED_WEEKS[on.signal] == (
        on.first,
        on.last,
    )
    published = summary.published(on.signal).filter(pl.lit(is_comparable))
    record("scores", scores.join(published, ["model", "target"], "left"), *means, "published")
    record("horizons", weekly.group_by("model", "horizon").agg(**means), *means)
    record("peaks", peaks, "log_score")
    intervals = table("intervals").join(truth.rename({"value": "observed"}), "date")
    record("intervals", intervals, "lower", "median", "upper", "observed")


def _rows(
    name: str, model: str, rounds: Sequence[Series], array: np.ndarray
) -> Iterator[pl.DataFrame]:
    for series, values in zip(rounds, array, strict=True):
        week, calendar = series.reference_week, series.calendar
        columns: dict[str, Any]
        if name == "weekly":
            columns = {"horizon": np.arange(len(values)) + 1, "log_score": values}
        elif name == "peaks":
            columns = {
                "season": season_name(calendar.season_start_year[week]),
                "date": calendar.dates[week].item(),
                "target": ["peak_week", "peak_height"],
                "log_score": values,
            }
        else:
            ahead = jobs.DRAWN_WEEKS_AHEAD
            ends = dict(zip(("lower", "median", "upper"), values.T, strict=True))
            columns = {"horizon": ahead, "date": calendar.dates[week + ahead - 1], **ends}
        yield pl.DataFrame({"model": model, **columns})
