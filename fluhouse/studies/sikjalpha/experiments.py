"""The experiments of sections 4.3 and 5.2 to 5.4."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import polars as pl
from pydantic import Field

from fluhouse.forecasting.request import Basis, Request
from fluhouse.models import Fit
from fluhouse.models.distributions import LEVELS
from fluhouse.studies.runner import Protocol, StudyRunner
from fluhouse.studies.sikjalpha import summary
from fluhouse.studies.study import Study

_HERE = Path(__file__).parent
_MEANS = {
    "mae": pl.mean("ae_median"),
    "wis": pl.mean("wis"),
    "relative_wis": pl.sum("wis") / pl.sum("reference_wis"),
    "coverage_50": pl.mean("coverage_50"),
    "coverage_90": pl.mean("coverage_90"),
    "n_forecasts": pl.len(),
}

Forecasts = Mapping[tuple[str, date], Fit]


class SikjalphaStudy(Study):
    """The experiments of Al Aawar and Srivastava (2022): trees over SIkJalpha's predictors."""

    experiments: ClassVar[Mapping[str, str]] = {
        "seasons": "Mean scores by season and model, with the ablations and the loaded teams.",
        "rounds": "Each model's mean absolute error by round (Figure 2).",
        "predictors": "The same for each predictor, by round and horizon from 0 (Figures 3 and 5).",
        "importance": "Each input's share of the forest's gain, as a mean over a season's rounds.",
    }
    sizes: ClassVar[Mapping[str, Mapping[str, Any]]] = {"small": {"every_weeks": 12}}
    tables, figures = staticmethod(summary.tables), staticmethod(summary.figures)

    # The seasons, by their first year. For admissions the default is all with real vintages.
    admission_seasons: tuple[int, ...] | None = None
    ili_seasons: tuple[int, ...] = (2017, 2018, 2019)
    every_weeks: int = Field(default=1, ge=1)

    def run(self, runner: StudyRunner) -> None:
        """Backtest the models by state: on admissions as known at the time, and on settled wILI."""
        self._run(runner, "flu_admissions", self.admission_seasons, "honest")
        # The states have real vintages for one season only.
        self._run(runner, "wili", self.ili_seasons, "paper")

    def _run(
        self, runner: StudyRunner, signal: str, years: Sequence[int] | None, protocol: Protocol
    ) -> None:
        days, states = self._rounds(runner, signal, years, protocol), _states(runner, signal)
        if not (days and states):
            needed = "with release dates " * (protocol == "honest")
            runner.notes.append(
                f"Left out {signal}: load it {needed}for the states, in its seasons."
            )
            return
        recipes = [
            runner.recipe("baseline"),
            *(
                runner.recipe(name, seed=self.seed)
                for name in ("sikjalpha", summary.FOREST, "sikjalpha-boost")
            ),
            *(
                runner.recipe(
                    summary.FOREST,
                    f"forest on {kind.replace('_', ' ')}",
                    inputs=kind,
                    seed=self.seed,
                )
                for kind in ("predictors", "data_points")
            ),
        ]
        basis: Basis = "vintage" if protocol == "honest" else "rewound"
        found = runner.forecasts(recipes, Request(signal, days[0], days[-1], basis=basis), days)
        forecasts = pl.concat(_quantiles(found)).filter(pl.col("location").is_in(states))
        if protocol == "honest" and (forecasts["basis"] == "assumed").any():
            runner.notes.append(
                f"Left out the forecasts of {signal} that started from settled values."
            )
            forecasts = forecasts.filter(basis="vintage")
        given = {"forecasts": forecasts, "signal": signal, "levels": LEVELS.tolist()}
        if (scores := runner.sql(_HERE / "scores.sql", **given)).is_empty():
            runner.notes.append(
                f"Left out {signal}: none of its rounds could be forecast and scored."
            )
            return
        is_point = pl.col("model") == "sikjalpha-boost"
        scores = scores.with_columns(pl.when(~is_point).then(pl.col("^coverage.*$")))
        is_predictor = pl.col("model").str.starts_with("mu=")
        models, predictors = scores.filter(~is_predictor), scores.filter(is_predictor)

        def record(experiment: str, rows: pl.DataFrame, keys: list[str], *metrics: str) -> None:
            """Average the scores by season, model and `keys`, and record them as an experiment."""
            means = rows.rename({"reference_date": "date"}).group_by("season", "model", *keys)
            table = means.agg(**{metric: _MEANS[metric] for metric in metrics})
            table = _with_hyper_parameters(table, "model") if rows is predictors else table
            runner.record(experiment, table, metrics, f"{signal} by state", protocol)

        record("seasons", models, [], *_MEANS)
        record("rounds", models, ["date"], "mae", "n_forecasts")
        record("predictors", predictors, ["date", "horizon"], "mae", "n_forecasts")
        seasons = scores.select("reference_date", "season").unique()
        shares = _importance(found).join(seasons, on="reference_date").group_by("season", "input")
        table = _with_hyper_parameters(shares.agg(pl.mean("importance")), "input")
        runner.record("importance", table, ["importance"], f"{signal} by state", protocol)

    def _rounds(
        self, runner: StudyRunner, signal: str, years: Sequence[int] | None, protocol: Protocol
    ) -> list[date]:
        rounds = runner.sql(_HERE / "rounds.sql", signal=signal, is_honest=protocol == "honest")
        if years is not None:
            rounds = rounds.filter(pl.col("season_start_year").is_in(years))
        is_kept = pl.int_range(pl.len()).over("season") % self.every_weeks == 0
        return rounds.filter(is_kept)["reference_date"].to_list()


def _states(runner: StudyRunner, signal: str) -> list[str]:
    """List the states, with Puerto Rico as the hub scores them and New York as ILINet splits it."""
    query = """
        select distinct location from latest_observations inner join locations using (location)
        where signal = $signal and hhs_region is not null
            and (level != 'territory' or location = 'PR')
    """
    return runner.sql(query, signal=signal)["location"].to_list()


def _quantiles(found: Forecasts) -> Iterator[pl.DataFrame]:
    """Yield each forecast's quantiles as a table.

    The forest's predictors count as models of their own, with point forecasts.
    """
    for (model_id, day), arrays in found.items():
        names, values = [model_id], arrays["quantiles"][None]
        if model_id == summary.FOREST and len(arrays["components"]):
            names += arrays["component_names"].tolist()
            points = arrays["components"][..., None].repeat(len(LEVELS), axis=-1)
            values = np.concatenate([values, points])
        model, location, horizon = np.nonzero(np.isfinite(values[..., 0]))
        yield pl.DataFrame(
            {
                "model": np.array(names)[model],
                "location": arrays["locations"][location],
                "basis": arrays["bases"][location],
                "horizon": horizon.astype(np.int32),
                "quantiles": values[model, location, horizon],
            }
        ).with_columns(reference_date=day)


def _importance(found: Forecasts) -> pl.DataFrame:
    rows = [
        (day, str(name), float(share))
        for (model_id, day), arrays in found.items()
        if model_id == summary.FOREST
        for name, share in zip(arrays["features"], arrays["importance"], strict=True)
    ]
    schema = {"reference_date": pl.Date, "input": pl.String, "importance": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def _with_hyper_parameters(table: pl.DataFrame, column: str) -> pl.DataFrame:
    return table.with_columns(
        pl.col(column).str.extract(rf"{name}=(\S+)").cast(pl.Float64).alias(name)
        for name in summary.HYPER_PARAMETERS
    )
