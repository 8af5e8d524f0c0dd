"""The experiments of section 5."""

from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
import polars as pl
from pydantic import Field
from scipy.stats import norm

from fluhouse.forecasting.request import Request
from fluhouse.models.fusion.model import Fusion
from fluhouse.studies.fusion import covariates, summary, variants
from fluhouse.studies.runner import StudyRunner
from fluhouse.studies.study import Study

_ERROR = pl.col("mean") - pl.col("observed")
_SCORES = {
    "rmse": _ERROR.pow(2).mean().sqrt(),
    "reference_rmse": (pl.col("reference") - pl.col("observed")).pow(2).mean().sqrt(),
    "correlation": pl.corr("mean", "observed"),
    "coverage_90": (_ERROR.abs() <= norm.ppf(0.95) * pl.col("sd")).mean(),
    "n_weeks": pl.len(),
}
_COVARIATE_METRICS = ("correlation", "rmse", "n_weeks")


class FusionStudy(Study):
    """The experiments of Gao (2017): which measurements make good sensors, and how to fuse them."""

    experiments: ClassVar[Mapping[str, str]] = {
        "covariates": "Each measurement's correlation and sensor RMSE by region (Figures 4 to 6).",
        "fever": "The same for other fever thresholds and windows.",
        "sensors": "Each sensor and their fusion, by season and location (Figures 7 and 11).",
        "ablation": "Fusion without each sensor, and each sensor with sar3 (Figures 8 and 9).",
        "levels": "Fusion of regional sensors, then national and state ones too (Figure 10).",
        "training": "Errors of in-season weeks only, and of two years only (Tables 1 and 2).",
    }
    sizes: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "small": {"every_weeks": 4, "fevers": [38.0], "windows": [3]}
    }
    tables, figures = staticmethod(summary.tables), staticmethod(summary.figures)

    # The seasons to nowcast, by their first year.
    seasons: tuple[int, ...] = tuple(range(2012, 2018))
    every_weeks: int = Field(default=1, ge=1)
    fevers: tuple[Annotated[float, Field(ge=35, le=42)], ...] = (37.5, 37.8, 38.0, 38.5)
    windows: tuple[Annotated[int, Field(ge=1, le=28)], ...] = (1, 3, 7)

    def run(self, runner: StudyRunner) -> None:
        """Compare the covariates as sensors, then nowcast wILI with each variant and score it."""
        self._compare_covariates(runner)
        if not (found := list(self._nowcasts(runner))):
            runner.notes.append("Left out fusion: load wili with release dates, in its `seasons`.")
            return
        truth = runner.sql(
            """
            select location, date, value as observed, season, level
            from latest_observations
            inner join locations using (location)
            inner join epiweeks on date = week_end
            where signal = 'wili'
            """
        )
        rows = pl.concat(found).fill_nan(None).drop_nulls(["mean", "reference"])
        scores = (
            rows.join(truth, on=["location", "date"])
            .group_by("experiment", "model", "season", "location", "level")
            .agg(**_SCORES)
        )
        for (name,), table in scores.partition_by("experiment", as_dict=True).items():
            runner.record(str(name), table.drop("experiment"), list(_SCORES), "wili", "honest")

    def _nowcasts(self, runner: StudyRunner) -> Iterator[pl.DataFrame]:
        query = """
            select distinct reference_date
            from rounds
            inner join epiweeks on reference_date = week_end
            inner join observations on observations.signal = 'wili' and reference_date = date
            where rounds.signal = 'wili' and in_season and not (is_cancelled or is_assumed)
                and list_contains($years, season_start_year)
            order by all
        """
        days = runner.sql(query, years=list(self.seasons))["reference_date"][:: self.every_weeks]
        if days.is_empty():
            return
        level = dict(runner.sql("select location, level from locations").rows())
        recipe = runner.recipe("fusion")
        request = Request("wili", days[0], days[-1], horizons=(0,))
        for snapshot in runner.snapshots(recipe, request, days.to_list()):
            model, members, places = recipe.build(), snapshot.members, snapshot.target.locations
            assert isinstance(model, Fusion) and members is not None
            evidence = model.evidence(snapshot, members, 0)
            shared = {"location": places, "reference": evidence.readings[0, :, -1]}
            for experiment, name, (mean, sd) in variants.nowcasts(
                model, evidence, members.ids, [level[place] for place in places]
            ):
                keys = {"experiment": experiment, "model": name, "date": snapshot.reference_date}
                yield pl.DataFrame(keys | shared | {"mean": np.maximum(mean, 0), "sd": sd})

    def _compare_covariates(self, runner: StudyRunner) -> None:
        weeks, keys = runner.sql(Path(__file__).with_name("weeks.sql")), ["location", "date"]
        names = {name for names in covariates.COVARIATES.values() for name in names}
        loaded = runner.sql(
            "from latest_observations where list_contains($names, signal)", names=sorted(names)
        ).pivot("signal", index=keys, values="value")
        wide = weeks.join(loaded, on=keys, how="left")
        if not (rows := list(covariates.compared(wide, covariates.COVARIATES))):
            runner.notes.append(
                "Left out the covariates: load lab tests or thermometer readings, with wili for "
                "their regions. The home of `fluhouse demo` has simulated ones."
            )
            return
        runner.record("covariates", pl.DataFrame(rows), _COVARIATE_METRICS, "wili", "paper")
        fevers = {name: names for name, names in covariates.COVARIATES.items() if "fever" in name}
        for fever, days in product(self.fevers, self.windows):
            counted = runner.sql(
                """
                from staging.stg_thermometer_weeks(fever := $fever, days := $days)
                qualify valid_from = max(valid_from) over (partition by location, date)
                """,
                fever=fever,
                days=days,
            ).select(*keys, pl.col(fevers).cast(pl.Float64))
            if rows := list(covariates.compared(weeks.join(counted, keys, "left"), fevers)):
                table = pl.DataFrame(rows).with_columns(fever_celsius=fever, window_days=days)
                runner.record("fever", table, _COVARIATE_METRICS, "wili", "paper")
