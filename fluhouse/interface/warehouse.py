"""`fluhouse.Warehouse`: every command as a method.

Each method imports its step when it runs, so that a query does not wait for the models.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.interface.methods import taking
from fluhouse.options.asking import Compare, Plot, TrainingRows
from fluhouse.options.declaring import Validated
from fluhouse.options.forecasting import DEFAULT_MODEL, Predict, RunStudy, Weekly
from fluhouse.options.keeping import Backup, Clean, Init, Merge, Reproduce, Restore
from fluhouse.options.loading import Amend, Fetch, FetchSimilarity, Load, Unload
from fluhouse.options.outputs import Export, Report, Site
from fluhouse.options.values import PathLike
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    import altair as alt
    import polars as pl

    from fluhouse.backups.restoring import Restored
    from fluhouse.backups.saving import BackedUp
    from fluhouse.hubs import export, file_check
    from fluhouse.ingest.load_result import LoadResult
    from fluhouse.interface.queries import Status
    from fluhouse.models import Model
    from fluhouse.pipeline.amending import Amendment
    from fluhouse.pipeline.predicting import AnyPredicted
    from fluhouse.pipeline.reproducing import Reproduced
    from fluhouse.pipeline.running import Request, Result
    from fluhouse.pipeline.session import Session
    from fluhouse.pipeline.site import SiteWritten
    from fluhouse.pipeline.week import Week
    from fluhouse.studies.presenting import StudySummary
    from fluhouse.warehouse.merging import Merged

Given = dict[str, Any]


class Warehouse:
    """A home, with a method for each command. Their keywords are the commands' flags.

    A day is a `date` or text like "2024-01-06", and a list may be text like "a,b". A mistake raises
    `FluhouseError`.

    Args:
        home: The home folder. By default `FLUHOUSE_HOME`, else `./fluhouse-home`.
        on_warning: Called with each warning's text. By default it is a Python warning.
        label: What Dagster's history calls its runs. By default the method's name.

    Example:
        >>> house = fluhouse.Warehouse("fluhouse-home")
        >>> house.load("ili.csv", assume_lag=6).load_ids
        [1]
        >>> made = house.backtest("wili", ["naive"], start="2018-01-06", end="2018-01-13")
        >>> house.sql("select model_id, n_forecasts from leaderboard").rows()
        [('naive', 8)]
    """

    def __init__(
        self,
        home: PathLike | None = None,
        *,
        on_warning: Callable[[str], None] = warnings.warn,
        label: str | None = None,
    ) -> None:
        self._home, self._warn, self._label = Home.locate(home), on_warning, label
        self._own_models: dict[str, Model] = {}

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    @property
    def path(self) -> Path:
        """The home folder."""
        return self._home.path

    @taking(Load, "*paths")
    def load(self, given: Given) -> LoadResult:
        """Add surveillance data, searches, rounds, locations, teams' forecasts, or a whole hub."""
        from fluhouse.pipeline.loading import load

        return self._run(load, Load(**given))

    @taking(Fetch, "source", "hub")
    def fetch(self, given: Given) -> LoadResult:
        """Load what is new from a public source. An interrupted fetch can go on."""
        from fluhouse.pipeline.loading import fetch

        return self._run(fetch, Fetch(**given))

    @taking(FetchSimilarity, "concepts", "model")
    def fetch_similarity(self, given: Given) -> LoadResult:
        """Load each search query's similarity to flu. It needs the extra `embeddings`."""
        from fluhouse.pipeline.loading import fetch_similarity

        return self._run(fetch_similarity, FetchSimilarity(**given))

    @taking(Unload, "*loads")
    def unload(self, given: Given) -> dict[int | str, str]:
        """Set a mistaken load, or a model's faulty runs, aside. Nothing is deleted.

        Returns those that changed: each load's file by its number, and each run's model by its id.
        """
        from fluhouse.pipeline.loading import unload

        return self._run(unload, Unload(**given))

    @taking(Amend, "signal", "location", "week")
    def amend(self, given: Given) -> Amendment:
        """Replace a report for forecasting, or set it aside. The truth stays as published."""
        from fluhouse.pipeline.amending import amend

        return self._run(amend, Amend(**given))

    def build(self) -> bool:
        """Bring the warehouse up to date with the store and the settings. False if it was."""
        from fluhouse.pipeline.building import build

        return self._run(build, Validated())

    @taking(Predict, "signal", "models", "start", "end", without=("as_of", "reference_date"))
    def backtest(self, given: Given) -> AnyPredicted:
        """Forecast past rounds from what was known on each cutoff, and score them.

        `models` may hold your own too: `["sar3", Drift()]`, or `{"slow": Drift(weeks=8)}`.
        """
        for name in (name for name in ("start", "end") if not given.get(name)):
            raise FluhouseError(f"Give `{name}`, like 2024-01-06.")
        return self._predict(given)

    @taking(Predict, "signal", "models", without=("start", "end", "basis", "grid", "importance"))
    def forecast(self, given: Given) -> AnyPredicted:
        """Forecast the open round from what is known today, or a round as of a past day."""
        return self._predict(given | {"as_of": given.get("as_of") or eastern_today()})

    @taking(Export, "signal", "reference_date", "to")
    def export(self, given: Given) -> export.Exported:
        """Check a round's forecast against the hub's rules, and write its file and metadata."""
        from fluhouse.pipeline.outputs import export

        return self._run(export, Export(**given))

    @taking(Export, "signal", "reference_date", without=("to", "run", "force"))
    def undo_export(self, given: Given) -> int:
        """Take back a round's last export. Returns how many earlier exports of it still count."""
        from fluhouse.pipeline.outputs import undo_export

        return self._run(undo_export, Export(**given, folder=self.path))

    def validate(self, file: PathLike, *, hub: PathLike | None = None) -> file_check.Validated:
        """Check anyone's submission against a hub's rules. It needs no data in the home.

        Args:
            file: The submission, as CSV or Parquet.
            hub: A hub's name, its checkout or its tasks.json. By default the one around the file.
        """
        from fluhouse.hubs.file_check import validate

        return validate(self._home, Path(file).expanduser(), str(hub) if hub else None)

    @taking(Weekly)
    def weekly(self, given: Given) -> Week:
        """Do the week's work: fetch, build, forecast, rescore, check, export and report."""
        from fluhouse.pipeline.week import weekly

        return self._run(weekly, Weekly(**given))

    @taking(Report, "to")
    def report(self, given: Given) -> Path:
        """Write one HTML page: on this week, forecasts, scores and studies, or on one place."""
        from fluhouse.pipeline.outputs import report

        return self._run(report, Report(**given))

    @taking(Site, "to")
    def site(self, given: Given) -> SiteWritten:
        """Write a static site: each place's briefing, and the numbers as CSV and a workbook."""
        from fluhouse.pipeline.site import write_site

        return self._run(write_site, Site(**given))

    @taking(Init, "kind")
    def init(self, given: Given) -> list[Path]:
        """Start a commented fluhouse.toml, and for a team a workflow. Returns the files written."""
        from fluhouse.pipeline.starting import init

        return self._run(init, Init(**given))

    @taking(Backup, "url")
    def backup(self, given: Given) -> BackedUp:
        """Send all that cannot be rebuilt to a folder or a bucket. Only what is new moves."""
        from fluhouse.pipeline.keeping import backup

        return self._run(backup, Backup(**given))

    @taking(Restore, "url")
    def restore(self, given: Given) -> Restored:
        """Bring the home up to its last backup, and check every file. Its own work is kept."""
        from fluhouse.pipeline.keeping import restore

        return self._run(restore, Restore(**given))

    @taking(Merge, "other")
    def merge(self, given: Given) -> Merged:
        """Bring over the loads and runs of another copy of this home."""
        from fluhouse.pipeline.keeping import merge

        return self._run(merge, Merge(**given))

    @taking(Reproduce, "reference_date")
    def reproduce(self, given: Given) -> list[Reproduced]:
        """Forecast a submitted round again. If it differs, the error's `result` says how."""
        from fluhouse.pipeline.reproducing import reproduce

        return self._run(reproduce, Reproduce(**given))

    @taking(Clean)
    def clean(self, given: Given) -> int:
        """Free what is stale in `work/`. Returns the bytes freed."""
        from fluhouse.pipeline.keeping import clean

        return self._run(clean, Clean(**given))

    @taking(RunStudy, "name")
    def study(self, given: Given) -> StudySummary:
        """Run one paper's experiment, store its results, and draw its figures."""
        from fluhouse.pipeline.studying import study

        return self._run(study, RunStudy(**given))

    def studies(self, size: str = "default") -> list[dict[str, Any]]:
        """List each study's name, description and settings."""
        from fluhouse.studies.catalog import STUDIES, configured

        return [
            _listed(name, description, configured(self._home, name, RunStudy(size=size).size, []))  # type: ignore[arg-type]
            for name, description in STUDIES.items()
        ]

    def models(self) -> list[dict[str, Any]]:
        """List each model's name, description and settings: ours, and your own."""
        from fluhouse.forecasting.catalog import Catalog

        catalog = Catalog(self._home, self._own_models)
        built = {recipe.model_id: recipe.build() for recipe in catalog.recipes(catalog.ids)}
        return [_listed(model_id, model.summary, model) for model_id, model in built.items()]

    def sql(
        self, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None
    ) -> pl.DataFrame:
        """Query the published warehouse. `parameters` fill each `?` or `$name`."""
        from fluhouse.interface.queries import frame

        return frame(self._home, query, parameters)

    @taking(TrainingRows, "signal", "start", "end")
    def training_rows(self, given: Given) -> pl.DataFrame:
        """Get the features as they stood on each cutoff, with the later truth as `label`."""
        from fluhouse.interface.training import training_rows

        return training_rows(self._home, TrainingRows(**given))

    @taking(Compare, "a", "b")
    def compare(self, given: Given) -> pl.DataFrame:
        """Divide one model's WIS by another's on their shared tasks, with the 95% interval."""
        from fluhouse.interface.comparing import compare

        return compare(self._home, Compare(**given))

    @taking(Plot, "kind", "signal", "location")
    def plot(self, given: Given) -> alt.TopLevelMixin:
        """Draw forecasts against the data then and now, scores, or revisions, with Altair."""
        from fluhouse.report.charts import plot

        return plot(self._home, Plot(**given))

    def status(self) -> Status:
        """Say what is loaded, how fresh it is, and what has been forecast."""
        from fluhouse.interface.queries import status

        return status(self._home)

    def dbt(self, *words: str) -> int:
        """Run dbt on the home, like `house.dbt("ls", "-s", "scores+")`. Returns its exit code."""
        from fluhouse.pipeline.dbt_command import run_dbt

        return run_dbt(self._home, words)

    def _run(self, step: Callable[[Session, Request], Result], request: Request) -> Result:
        """Perform a step, pass its warnings on, and return what it made or raise its failure."""
        from fluhouse.pipeline.running import run

        command = self._label or f"Warehouse.{step.__name__}"
        outcome = run(self._home, step, request, own_models=self._own_models, command=command)
        for warning in outcome.warnings:
            self._warn(warning)
        return outcome.result()

    def _predict(self, given: Given) -> AnyPredicted:
        """Remember the models that are handed over, so that later calls can name them, and run."""
        from fluhouse.forecasting.catalog import Catalog
        from fluhouse.interface.own_models import by_id
        from fluhouse.pipeline.predicting import predict

        models = by_id(given.get("models", DEFAULT_MODEL))
        own = {model_id: model for model_id, model in models.items() if model is not None}
        Catalog(self._home, own)
        self._own_models |= own
        return self._run(predict, Predict(**given | {"models": list(models)}))


def _listed(name: str, description: str, configured: Any) -> dict[str, Any]:
    settings = configured.model_dump(mode="json")
    return {"name": name, "description": description, "settings": settings}
