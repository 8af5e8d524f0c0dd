"""The steps that add to the store, from files and public sources, or set part of it aside."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from fluhouse import progress
from fluhouse.errors import FluhouseError
from fluhouse.ingest import hub_clashes, loading, unloading
from fluhouse.ingest.load_result import LoadResult
from fluhouse.options.loading import Fetch, FetchSimilarity, Load, Unload
from fluhouse.phrases import count, some, unscored_warning
from fluhouse.pipeline import keys
from fluhouse.pipeline.journal import Checked, Made
from fluhouse.pipeline.session import Session
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.sources import Sources
from fluhouse.warehouse.store import Store

SOURCE_CHECK = "source_answered"


def load(session: Session, request: Load) -> LoadResult:
    """Load files and publish. A dry run does neither, and records no asset."""
    if not request.paths:
        raise FluhouseError("Give the path of a file or a folder.")
    if request.dry_run:
        result = loading.load(session.home, request)
        session.warnings += _warnings_of(result)
        return result
    return _published(session, store_files(session, request))


def fetch(session: Session, request: Fetch) -> LoadResult:
    """Load what is new from a public source, and publish."""
    return _published(session, store_news(session, request))


def fetch_similarity(session: Session, request: FetchSimilarity) -> LoadResult:
    """Load each stored query's similarity to some concepts, and publish."""
    from fluhouse.ingest.connectors.similarity import encoder, similarities

    searches = Store(session.home).scan("searches")
    queries = searches.select("query").unique().sort("query").collect()["query"].to_list()
    if not queries:
        raise FluhouseError("No search volume is loaded. Load some first (docs/search-volume.md).")
    rows = similarities(encoder(request.model), queries, request.concepts)
    with TemporaryDirectory() as folder:
        rows.write_parquet(path := Path(folder, "embedding_similarity.parquet"))
        return load(session, Load(paths=[path]))


def unload(session: Session, request: Unload) -> dict[int | str, str]:
    """Set loads or runs aside, or bring them back, and publish. Returns those that changed."""
    changed = unloading.mark(session.home, request.loads, is_unloaded=not request.undo)
    if not request.undo:
        _note_runs_set_aside(session, [key for key in changed if isinstance(key, str)])
    session.publish()
    return changed


def _note_runs_set_aside(session: Session, run_ids: list[str]) -> None:
    """Warn of runs that were exported, and record each round that has no run left as stale."""
    store, key = Store(session.home), ["signal", "model_id", "reference_date"]
    every = store.scan("runs", with_unloaded=True).filter(mode="vintage").collect()
    runs = every.filter(every["run_id"].is_in(run_ids))
    marks = store.scan("run_marks").filter(mark="exported").collect()
    if days := sorted(set(runs.join(marks, "run_id", "semi")["reference_date"].cast(str))):
        session.warnings.append(
            f"Runs that were exported are set aside too, for {some(days)}. Another export of such "
            "a round replaces its file."
        )
    left = every.filter(~every["run_id"].is_in(list(store.runs_set_aside())))
    # Dagster cannot take a materialization back, and calls one of another code version stale.
    session.record.made += [
        Made(
            key=keys.of_forecasts(signal, model_id),
            partition=str(day),
            code_version="set aside",
            metadata={"set_aside": True},
        )
        for signal, model_id, day in runs.join(left, key, "anti")[key].unique().rows()
    ]


def store_files(session: Session, request: Load) -> LoadResult:
    """Add files to the store, without building."""
    with progress.working("Reading"):
        return _stored(session, keys.LOADS, partial(loading.load, session.home, request))


def store_news(session: Session, request: Fetch) -> LoadResult:
    """Add a source's news to the store, without building."""
    from fluhouse.ingest.connectors import fetching

    def tell(text: str) -> None:
        print(f"{request.name}: {text if text.isprintable() else ascii(text)}", file=sys.stderr)

    with progress.working("Reading"):
        ask = partial(fetching.fetch, session.home, request, tell)
        result = _stored(session, key := keys.of_fetch(request), ask)
    session.record.checked.append(Checked(key=key, name=SOURCE_CHECK))
    return result


def noted(session: Session, key: keys.Key, result: LoadResult) -> LoadResult:
    """Record a load or a fetch under its asset's key, and pass its warnings on."""
    session.warnings += _warnings_of(result)
    version = Sources(session.home).loads_version
    for each in dict.fromkeys([key, keys.LOADS]):
        session.record.add(each, version, **asdict(result))
    return result


def doubts_of(home: Home, result: LoadResult) -> Iterator[str]:
    """Yield the warnings about a load that only the published warehouse can give."""
    for row in query(home, "loaded", load_ids=result.load_ids):
        if row["n_overriding"]:
            yield (
                f"{row['file_name']} contradicts {count(row['n_overriding'], 'value')} that an "
                "earlier load gave for the same release day. The later load wins."
            )
    yield from map(unscored_warning, query(home, "unscored_loads", load_ids=result.load_ids))


def _warnings_of(result: LoadResult) -> Iterator[str]:
    yield from result.warnings
    if result.unrecognised:
        names, nearest = some(result.unrecognised), result.nearest_format or ""
        yield f"Left out, as in no known format: {names}. {nearest}".strip()


def _stored(session: Session, key: keys.Key, read: Callable[[], LoadResult]) -> LoadResult:
    """Store what `read` reads. A hub whose data proves to differ from another's is read again."""
    if (result := read()).hubs and (clashing := hub_clashes.clashes(session.home)):
        if clashing.keys() & result.hubs:
            result = read()
        session.warnings += [
            f"The data of {hub} differs from another hub's for {some(codes)}, and each overwrites "
            f"the other's. Load or fetch {hub} again, which gives it places of its own."
            for hub, codes in hub_clashes.clashes(session.home).items()
        ]
    return noted(session, key, result)


def _published(session: Session, result: LoadResult) -> LoadResult:
    session.publish()
    session.warnings += doubts_of(session.home, result)
    return result
