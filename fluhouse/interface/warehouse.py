"""`fluhouse.Warehouse`: every command as a method.

Each method imports what it needs when it runs, so that a query does not wait for the models.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from fluhouse import progress
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.interface import arguments
from fluhouse.interface.arguments import Day, Models, Names, PathLike
from fluhouse.steps.days import day_text
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from datetime import date

    import polars as pl

    from fluhouse.forecasting.predicted import Predicted
    from fluhouse.hubs.export import Exported
    from fluhouse.hubs.file_check import Validated
    from fluhouse.ingest.loader import LoadResult
    from fluhouse.interface.predicting import HubPredicted
    from fluhouse.interface.queries import Status
    from fluhouse.interface.weekly import WholeWeek
    from fluhouse.models import Model
    from fluhouse.steps.pipeline import Pipeline
    from fluhouse.studies.presenting import StudySummary

DEFAULT_MODEL = "ensemble"
Size = Literal["small", "default", "paper"]

# The keyword by which each source is told what to send.
_SELECTED_BY = {
    "flusight": "models",
    "fluview": "levels",
    "hub": "models",
    "nhsn": None,
    "nssp": None,
    "pageviews": "articles",
    "wikipedia": "articles",
}


class Warehouse:
    """A home, with a method for each command. Their keywords are the commands' flags.

    A day is a `date` or text like "2024-01-06". A mistake raises `FluhouseError`.

    Args:
        home: The home folder. By default `FLUHOUSE_HOME`, else `./fluhouse-home`.
        on_warning: Called with each warning's text. By default it is a Python warning.

    Example:
        >>> house = fluhouse.Warehouse("fluhouse-home")
        >>> house.load("ILINet.csv", assume_lag=6)
        >>> house.backtest(signal="wili", models=["sar3"], start="2018-01-06", end="2018-03-03")
        >>> house.sql("from leaderboard")
    """

    def __init__(
        self, home: PathLike | None = None, *, on_warning: Callable[[str], None] = warnings.warn
    ) -> None:
        self._home, self._warn = Home.locate(home), on_warning
        self._own_models: dict[str, Model] = {}

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    @property
    def path(self) -> Path:
        """The home folder."""
        return self._home.path

    def load(
        self,
        *paths: PathLike | Iterable[PathLike],
        as_of: Day | None = None,
        assume_lag: int | None = None,
        signal: str | None = None,
        location: str | None = None,
        places: str | None = None,
        model: str | None = None,
        hub: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        kind: Literal["query", "topic", "article"] | None = None,
        force: bool = False,
        simulated: bool = False,
    ) -> LoadResult:
        """Add files, folders, archives or hubs to the store, and publish.

        Args:
            paths: What to load.
            as_of: The release day of a file that has none. By default today.
            assume_lag: Or, each value came out so many days after its date.
            signal: The signal of a file that does not name it.
            location: The location of a file that does not name it.
            places: What its codes of places are: "us", "country", "province"...
            model: Whose forecasts a file holds. For a hub, which teams to load.
            hub: The name to give a hub, or the hub that a file on its own comes from.
            date_order: How to read dates like 01/02/2024.
            decimal: The decimal mark.
            encoding: The encoding, if it is not Unicode.
            kind: What the columns of a table of search volume are.
            force: Load a release even if it restates much of the history.
            simulated: Mark the data as simulated. A home holds either that or real data.
        """
        from fluhouse.ingest.readers.places import PLACES_RULE
        from fluhouse.steps.loading import LoadConfig

        if as_of and assume_lag is not None:
            raise FluhouseError("--as-of and --assume-lag both date a file. Give one of them.")
        if places is not None and not re.fullmatch(PLACES_RULE, places := places.lower()):
            raise FluhouseError(
                "--places takes one word: us, or a kind such as country or province."
            )
        config = arguments.config(
            LoadConfig,
            paths=arguments.paths(paths),
            as_of=day_text(arguments.past_day(as_of)),
            assume_lag_days=assume_lag,
            signal=signal,
            location=location,
            places=places,
            model=model,
            hub_name=hub,
            date_order=date_order,
            decimal=decimal,
            encoding=encoding,
            kind=kind,
            is_simulated=simulated,
            force=force,
        )
        return self._add(lambda steps: steps.load(config))

    def fetch(
        self,
        source: Literal["flusight", "hub", "fluview", "nhsn", "nssp", "pageviews", "wikipedia"],
        hub: str | None = None,
        *,
        models: Names | None = None,
        levels: Names | None = None,
        articles: Names | None = None,
        since: Day | None = None,
        api: Literal["v5", "v3"] = "v5",
        force: bool = False,
    ) -> LoadResult:
        """Load what is new from a public source, and publish.

        Args:
            source: Where to ask.
            hub: For "hub", its name or address.
            models: For a hub, whose forecasts.
            levels: For "fluview", some of nation, hhs, census_division and state.
            articles: For "pageviews" and "wikipedia", a title or a list of them.
            since: Ask again from this day.
            api: For "fluview", the version of Delphi's API.
            force: Load a release even if it restates much of the history.
        """
        from fluhouse.steps.loading import FetchConfig

        if source not in _SELECTED_BY:
            raise FluhouseError(f"There is no source '{source}', only {', '.join(_SELECTED_BY)}.")
        if (source == "hub") != bool(hub):
            raise FluhouseError('Name a hub like fetch("hub", "covid"), and no other source\'s.')
        # A title may hold a comma.
        titles = [articles] if isinstance(articles, str) else articles
        selected = {"models": models, "levels": levels, "articles": titles}
        chosen = selected.pop(_SELECTED_BY[source] or "", None)
        if others := [name for name, value in selected.items() if value is not None]:
            raise FluhouseError(f"{source} takes no {others[0]}. Leave that out.")
        config = arguments.config(
            FetchConfig,
            names=arguments.names(chosen) or [],
            since=since and arguments.day(since).isoformat(),
            api=api,
            hub=hub,
            force=force,
        )
        return self._add(lambda steps: steps.fetch(source, config))

    def fetch_similarity(
        self,
        concepts: Names = ("flu", "influenza"),
        model: str = "sentence-transformers/all-MiniLM-L6-v2",
    ) -> LoadResult:
        """Load each query's similarity to `concepts`, by a sentence-embedding model."""
        from fluhouse.ingest.connectors.similarity import encoder, similarities
        from fluhouse.warehouse.store import Store

        searches = Store(self._home.require_data()).scan("searches")
        queries = searches.select("query").unique().sort("query").collect()["query"].to_list()
        if not queries:
            raise FluhouseError(
                "No search volume is loaded. Load some first (docs/search-volume.md)."
            )
        rows = similarities(encoder(model), queries, arguments.names(concepts) or [])
        with TemporaryDirectory() as folder:
            rows.write_parquet(path := Path(folder, "embedding_similarity.parquet"))
            return self.load(path)

    def unload(self, *loads: int | str, undo: bool = False) -> dict[int, str]:
        """Set loads aside, or with `undo` bring them back. Returns the changed ones' files by id.

        Each is a load's number, a range like "3-7", or its file's name.
        """
        from fluhouse.ingest.unloading import mark

        with self._open() as steps, progress.working("Building the warehouse"):
            changed = mark(self._home, list(map(str, loads)), is_unloaded=not undo)
            steps.publish()
        return changed

    def build(self) -> bool:
        """Bring the warehouse up to date with the store and the settings. False if it was."""
        with self._open() as steps, progress.working("Building the warehouse"):
            return steps.publish()

    def backtest(
        self,
        signal: str | None = None,
        models: Models = DEFAULT_MODEL,
        start: Day | None = None,
        end: Day | None = None,
        *,
        hub: PathLike | None = None,
        locations: Names | None = None,
        horizons: int | Iterable[int] | None = None,
        basis: Literal["vintage", "final"] = "vintage",
        recompute: bool = False,
        cluster: str | None = None,
    ) -> Predicted | HubPredicted:
        """Forecast past rounds from what was known on each cutoff, and score them.

        Args:
            signal: What to forecast, such as "wili". With a hub, one of its targets' signals.
            models: Ids, or your own models: `["sar3", Drift()]`, or `{"slow": Drift(weeks=8)}`.
            start: The first reference date.
            end: The last reference date.
            hub: Forecast this hub's targets. Dates, horizons and locations are then its own.
            locations: By default all that were known at the time.
            horizons: Weeks after the reference date. By default 0 to 3, or the hub's.
            basis: What was known then, or the same weeks with today's values.
            recompute: Reuse no stored forecast or fit.
            cluster: A Dask scheduler's address, or "local".
        """
        if basis not in ("vintage", "final"):
            raise FluhouseError(f"There is no basis '{basis}'. Give vintage or final.")
        span = arguments.needed_day(start, "start"), arguments.needed_day(end, "end")
        asked = arguments.Asked(signal, hub, locations, horizons)
        return self._predict(asked, span, models, cluster, basis=basis, recompute=recompute)

    def forecast(
        self,
        signal: str | None = None,
        models: Models = DEFAULT_MODEL,
        *,
        hub: PathLike | None = None,
        as_of: Day | None = None,
        reference_date: Day | None = None,
        locations: Names | None = None,
        horizons: int | Iterable[int] | None = None,
        recompute: bool = False,
        cluster: str | None = None,
    ) -> Predicted | HubPredicted:
        """Forecast one round from what was known on `as_of`, by default today.

        The round is that of `reference_date`, or else the first that was still open. The other
        arguments are those of `backtest`.
        """
        known_on = arguments.past_day(as_of) or eastern_today()
        span = None if reference_date is None else (arguments.day(reference_date),) * 2
        asked = arguments.Asked(signal, hub, locations, horizons)
        return self._predict(asked, span, models, cluster, as_of=known_on, recompute=recompute)

    def export(
        self,
        signal: str | None = None,
        reference_date: Day | None = None,
        to: PathLike | None = None,
        *,
        model: str = DEFAULT_MODEL,
        hub: PathLike | None = None,
        run: Literal["newest", "exported"] | None = None,
        force: bool = False,
    ) -> Exported:
        """Check a round's forecast against the hub's rules, and write its file and metadata.

        Args:
            signal: The signal that was forecast. With a hub, by default all of its targets.
            reference_date: The round, as the hub calls it.
            to: A hub checkout, or any folder.
            model: Whose forecast.
            hub: A hub's name, its checkout or its tasks.json. By default the signal's.
            run: Which to write, if the round was exported and then forecast again.
            force: Export despite a stale or partial release.
        """
        from fluhouse.steps.outputs import ExportConfig

        if to is None:
            raise FluhouseError("Say where to write the submission: --to DIR.")
        config = arguments.config(
            ExportConfig,
            signal=arguments.Asked(signal, hub).signal,
            model=model,
            reference_date=arguments.needed_day(reference_date, "reference_date").isoformat(),
            to=str(Path(to).expanduser().absolute()),
            hub=str(hub) if hub else None,
            run=run or "only",
            force=force,
        )
        with self._open() as steps, progress.working("Exporting"):
            steps.publish()
            done = steps.export(config.request(self._home))
            steps.publish()
        for warning in done.warnings:
            self._warn(warning)
        if done.refused:
            raise PartlyDone(" ".join(done.refused.values()), done)
        return done

    def undo_export(
        self,
        signal: str | None = None,
        reference_date: Day | None = None,
        *,
        model: str = DEFAULT_MODEL,
        hub: PathLike | None = None,
    ) -> int:
        """Take back a round's last export. Returns how many earlier exports of it still count."""
        from fluhouse.hubs.export import Export, undo_export

        signals = arguments.names(arguments.Asked(signal, hub).signal) or []
        round_id = arguments.needed_day(reference_date, "reference_date")
        asked = Export(signals, model, round_id, self.path, str(hub) if hub else None)
        with self._open() as steps, progress.working("Building the warehouse"):
            n_left = undo_export(self._home, asked)
            steps.publish()
        return n_left

    def validate(self, file: PathLike, *, hub: PathLike | None = None) -> Validated:
        """Check anyone's submission against a hub's rules. It needs no data in the home.

        Args:
            file: The submission, as CSV or Parquet.
            hub: A hub's name, its checkout or its tasks.json. By default the one around the file.
        """
        from fluhouse.hubs.file_check import validate

        return validate(self._home, Path(file).expanduser(), str(hub) if hub else None)

    def weekly(
        self,
        *,
        as_of: Day | None = None,
        hubs: Names | None = None,
        fetch: bool = True,
        force: bool = False,
        cluster: str | None = None,
    ) -> WholeWeek:
        """Do the week's work: fetch, build, check, forecast, rescore, export and report.

        Args:
            as_of: Use what was known on this day. By default today.
            hubs: The hubs to submit to. By default those in the settings, or else FluSight.
            fetch: Whether to ask the sources for news.
            force: Export despite a stale or partial release.
            cluster: A Dask scheduler's address, or "local".
        """
        from fluhouse.forecasting.weekly import chosen_hubs
        from fluhouse.interface.weekly import WholeWeek, run_week

        chosen = chosen_hubs(self._home, arguments.names(hubs))
        week = WholeWeek(self._home, arguments.past_day(as_of) or eastern_today(), hubs=chosen)
        with self._open(needs_data=False) as steps:
            return run_week(steps, week, self._warn, fetch=fetch, force=force, cluster=cluster)

    def report(
        self,
        to: PathLike | None = None,
        *,
        as_of: Day | None = None,
        signals: Names | None = None,
        models: Names | None = None,
        place: str | None = None,
    ) -> Path:
        """Write the report, by default on everything and into the home. Returns its path.

        With `place`, a code or a name, it writes that place's briefing instead.
        """
        from fluhouse.steps.outputs import ReportConfig

        config = arguments.config(
            ReportConfig,
            to=str(Path(to).expanduser().absolute()) if to else None,
            place=place,
            as_of=day_text(arguments.past_day(as_of)),
            signals=arguments.names(signals),
            models=arguments.names(models),
        )
        with self._open() as steps, progress.working("Writing the report"):
            return steps.report(config)

    def study(
        self,
        name: str,
        *,
        size: Size = "default",
        settings: Mapping[str, Any] | Sequence[str] = (),
        cluster: str | None = None,
    ) -> StudySummary:
        """Run one paper's experiment, store its results, and draw its figures.

        Args:
            name: One of `studies()`.
            size: How much of it to run.
            settings: Its settings, like `{"seed": 1}` or `["seed=1"]`.
            cluster: A Dask scheduler's address, or "local".
        """
        from fluhouse.studies.catalog import configured
        from fluhouse.studies.presenting import present

        chosen = configured(self._home, name, size, arguments.assignments(settings))
        with self._open() as steps:
            steps.study(name, chosen, cluster)
            with progress.working("Publishing"):
                steps.publish()
            return present(self._home, name)

    def studies(self, size: Size = "default") -> list[dict[str, Any]]:
        """List each study's name, description and settings."""
        from fluhouse.studies.catalog import STUDIES, configured

        return [
            _listed(name, description, configured(self._home, name, size, []))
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

    def status(self) -> Status:
        """Say what is loaded, how fresh it is, and what has been forecast."""
        from fluhouse.interface.queries import status

        return status(self._home)

    def dbt(self, *words: str) -> int:
        """Run dbt on the home, like `house.dbt("ls", "-s", "scores+")`. Returns its exit code."""
        from fluhouse.warehouse.dbt_command import run_dbt

        return run_dbt(self._home.require_data(), words)

    def _open(self, *, needs_data: bool = True) -> AbstractContextManager[Pipeline]:
        home = self._home.require_data() if needs_data else self._home

        from fluhouse.steps.pipeline import pipeline

        return pipeline(home, self._own_models)

    def _add(self, step: Callable[[Pipeline], LoadResult]) -> LoadResult:
        with self._open(needs_data=False) as steps:
            with progress.working("Reading"):
                result = step(steps)
            with progress.working("Building the warehouse"):
                steps.publish()
        unread = (f"Left out, as in no known format: {name}." for name in result.unrecognised)
        for warning in (*result.warnings, *unread):
            self._warn(warning)
        return result

    def _model_ids(self, models: Models) -> list[str]:
        """Models that are handed over are remembered, so that later calls can name them."""
        from fluhouse.forecasting.catalog import Catalog

        given = arguments.models(models)
        own = {model_id: model for model_id, model in given.items() if model is not None}
        Catalog(self._home, own)
        self._own_models |= own
        return list(given)

    def _predict(
        self,
        asked: arguments.Asked,
        span: tuple[date, date] | None,
        models: Models,
        cluster: str | None,
        **how: Any,
    ) -> Predicted | HubPredicted:
        from fluhouse.forecasting.hub_requests import HubRequest
        from fluhouse.forecasting.request import Request, next_round
        from fluhouse.interface.predicting import Predictor

        where, signal = arguments.names(asked.locations), asked.signal or ""
        ahead = None if asked.horizons is None else arguments.horizons(asked.horizons)
        model_ids = self._model_ids(models)
        with self._open() as steps:
            predictor = Predictor(self._home, steps, model_ids, cluster, self._warn)
            if asked.hub:
                signals = arguments.names(asked.signal) or []
                return predictor.hub(HubRequest(str(asked.hub), span, signals, where, ahead, **how))
            if span is None:
                with steps.inputs() as inputs:
                    span = (next_round(inputs, signal, how["as_of"]).reference_date,) * 2
            return predictor.signal(
                Request(signal, *span, where, range(4) if ahead is None else ahead, **how)
            )


def _listed(name: str, description: str, configured: Any) -> dict[str, Any]:
    settings = configured.model_dump(mode="json")
    return {"name": name, "description": description, "settings": settings}
