"""Table 1's experiment, on England and on the US, under the paper's protocol and without leaks."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import product
from typing import Annotated, Any, ClassVar

import numpy as np
import polars as pl
from pydantic import Field
from scipy.stats import norm

from fluhouse.models import Fit
from fluhouse.models.bnn.design import Architecture, Design, Device, Uncertainty
from fluhouse.studies.bnn import comparisons, jobs, scores, summary
from fluhouse.studies.bnn.seasons import Season, Source
from fluhouse.studies.runner import PROTOCOLS, Protocol, StudyRunner
from fluhouse.studies.study import Study
from fluhouse.warehouse.reference import season_name

_LETTERS: Mapping[Uncertainty, str] = {"none": "v", "data": "d", "model": "m", "combined": "c"}

Year = Annotated[int, Field(ge=1993, le=2048)]
# A model, a season's first year and a horizon.
Key = tuple[str, int, int]


class BnnStudy(Study):
    """The experiments of Morris et al. (2021): neural networks with uncertainty, on daily ILI."""

    experiments: ClassVar[Mapping[str, str]] = {
        "scores": "Each model's scores by season, horizon in days and seed (Table 1).",
        "tests": "Welch's t-tests between networks, of each score's mean over the seasons.",
        "forecasts": "The first seed's daily forecasts by the LSTMs (Figure 1).",
        "calibration": "How often central intervals held the truth, over all seasons (Figure 2).",
    }
    sizes: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "small": {"seeds": 2, "epochs": 3, "horizons": [14], "uncertainties": ["none", "combined"]},
        "paper": {"seeds": 10, "epochs": 200, "honest_uncertainties": list(_LETTERS)},
    }
    tables, figures = staticmethod(summary.tables), staticmethod(summary.figures)

    # The test seasons, by their first year. Each runs from August 23.
    england_seasons: tuple[Year, ...] = (2014, 2015, 2016, 2017)
    us_seasons: tuple[Year, ...] = (2011, 2012, 2013, 2014)
    train_from: date = date(2004, 1, 1)
    horizons: tuple[Annotated[int, Field(ge=1, le=182)], ...] = Field((7, 14, 21), min_length=1)
    delay_days: int = Field(default=7, ge=0, le=28)
    window_days: int = Field(default=28, ge=1, le=365)
    architectures: tuple[Architecture, ...] = ("ff", "lstm")
    uncertainties: tuple[Uncertainty, ...] = tuple(_LETTERS)
    honest_uncertainties: tuple[Uncertainty, ...] = ("combined",)
    conditioned: bool = False
    n_queries: int = Field(default=20, ge=0)
    seeds: int = Field(default=3, ge=1, le=100)
    epochs: int = Field(default=20, ge=1)
    device: Device = "cpu"

    def run(self, runner: StudyRunner) -> None:
        """Forecast and score each loaded season of England and the US, under both protocols."""
        series = {("ili_rate", "England"): self.england_seasons, ("wili", "US"): self.us_seasons}
        for ((signal, location), years), protocol in product(series.items(), PROTOCOLS):
            name = f"{signal} of {location}"
            end = np.datetime64(date(max(years, default=1990) + 2, 1, 1))
            dates = np.arange(np.datetime64(self.train_from), end)
            source = Source(runner, signal, location, dates)
            seasons = {}
            for year in sorted(set(years)):
                if len(dates) and (
                    season := source.season(year, protocol, max(self.horizons), self.n_queries)
                ):
                    seasons[year] = season
                else:
                    runner.notes.append(
                        f"Left out {name} from {year} under the {protocol} protocol: load that "
                        "season and the three before it."
                    )
            if seasons:
                self._record(
                    runner, name, protocol, seasons, self._forecasts(runner, protocol, seasons)
                )

    def _forecasts(
        self, runner: StudyRunner, protocol: Protocol, seasons: Mapping[int, Season]
    ) -> dict[Key, Fit]:
        cases = {
            (year, horizon): (season, jobs.Timing(horizon, self.delay_days, self.window_days))
            for (year, season), horizon in product(seasons.items(), self.horizons)
        }
        baselines = {
            (n, *key): (*case, n) for n in summary.BASELINES for key, case in cases.items()
        }
        seeds = [self.seed + number for number in range(self.seeds)]
        variants = self._variants(protocol, all(season.queries for season in seasons.values()))
        networks = {
            (n, *key): (*case, *own, seeds) for n, own in variants for key, case in cases.items()
        }
        return runner.map("Baselines", jobs.baseline, baselines) | runner.map(
            "Training", jobs.network, networks
        )

    def _variants(
        self, protocol: Protocol, has_queries: bool
    ) -> Iterator[tuple[str, tuple[Design, bool]]]:
        kinds = self.uncertainties if protocol == "paper" else self.honest_uncertainties
        for architecture, kind in product(self.architectures, kinds):
            design = Design(architecture, kind, self.conditioned, self.epochs, device=self.device)
            if has_queries:
                yield f"{architecture}-{_LETTERS[kind]}", (design, True)
            if kind == "combined" or not has_queries:
                yield f"{architecture}-{_LETTERS[kind]}-nq", (design, False)

    def _record(
        self,
        runner: StudyRunner,
        name: str,
        protocol: Protocol,
        seasons: Mapping[int, Season],
        found: Mapping[Key, Fit],
    ) -> None:
        lost = {(model, horizon) for (model, _, horizon), fit in found.items() if "reason" in fit}
        scored, curves = [], []
        for (model, year, horizon), fit in found.items():
            if "reason" in fit:
                runner.notes.append(
                    f"Left out {model} on {name} at {horizon} days: in {year}, {fit['reason']}."
                )
            # A model's mean over fewer seasons could not be compared with the other models' means.
            if (model, horizon) in lost:
                continue
            season, is_known = seasons[year], np.isfinite(fit["mean"][0])
            days, mean, sd = (
                season.tested[is_known],
                fit["mean"][:, is_known],
                fit["sd"][:, is_known],
            )
            keys = {"model": model, "horizon": horizon}
            seeds = None if model in summary.BASELINES else np.arange(len(mean))
            own = {"season": season_name(year), "seed": seeds, "n_days": len(days)}
            scored.append(pl.DataFrame(keys | own | scores.scores(season.truth[days], mean, sd)))
            if sd.any():
                for seed, curve in enumerate(scores.calibration(season.truth[days], mean, sd)):
                    levels = (2 * norm.cdf(scores.WIDTHS) - 1).round(4)
                    curves.append(
                        pl.DataFrame({**keys, "seed": seed, "level": levels, "coverage": curve})
                    )
            if model.startswith("lstm"):
                daily = {"mean": mean[0], "sd": sd[0], "observed": season.truth[days]}
                table = pl.DataFrame({**keys, "date": season.dates[days], **daily})
                runner.record("forecasts", table, list(daily), name, protocol)
        table = pl.concat(scored, how="vertical_relaxed").fill_nan(None)
        runner.record("scores", table, [*scores.METRICS, "n_days"], name, protocol)
        if len(tests := comparisons.t_tests(table)):
            runner.record("tests", tests, ["difference", "p", "p_corrected"], name, protocol)
        means = pl.concat(curves).group_by("model", "horizon", "seed", "level").mean()
        runner.record("calibration", means, ["coverage"], name, protocol)
