"""Finding the hubs in a folder, and working out which hub a checkout is."""

import os
from dataclasses import replace
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.submission_files import parts_of_name
from fluhouse.hubs.targets import lines_for
from fluhouse.ingest import hub_evidence
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers import hub_series
from fluhouse.ingest.readers.headers import normalised
from fluhouse.ingest.readers.unpacking import is_hidden
from fluhouse.warehouse.hub_descriptions import shipped_hubs

# A model's folder may also hold its licence or description.
_SUBMISSIONS = (".csv", ".tsv", ".parquet", ".pqt", ".arrow", ".gz", ".zip", ".xlsx")
_SAMPLED = 9


def hubs_in(path: Path) -> tuple[list[Path], list[Path]]:
    """The hubs that lie within a folder of the user's, and the rules that lie there without one."""
    hubs, rules = [], [path] if path.name == "tasks.json" and path.is_file() else []
    for folder, inner, files in os.walk(path):
        if layout.is_hub(Path(folder)):
            hubs.append(Path(folder))
            inner.clear()
        elif Path(folder).absolute().name == "hub-config" and "tasks.json" in files:
            rules.append(Path(folder))
        inner[:] = sorted(name for name in inner if not is_hidden(name))
    return hubs, rules


def submissions_in(hub: Path) -> list[Path]:
    return sorted(
        path
        for name in layout.FORECASTS
        for path in (hub / name).rglob("*")
        if path.suffix.lower() in _SUBMISSIONS and not is_hidden(path.relative_to(hub).as_posix())
    )


def described(loader: Loader, root: Path, name: str | None) -> Hub | None:
    """The checkout's hub. If its rules cannot be read, the one that was loaded before, if any."""
    hubs = loader.hubs
    try:
        hubs.readable(root / layout.TASKS)
    except FluhouseError as error:
        if (root / layout.TASKS).exists():
            loader.leave_out(
                f"{root.name}/{layout.TASKS}", str(error).removeprefix(str(root / layout.TASKS))
            )
        return hubs.for_single_file(name or root.name) if name or root.name in hubs.loaded else None
    bare, files = hubs.at(root, name), submissions_in(root)
    named = [parts for path in files if (parts := parts_of_name(path))]
    data = layout.series_files(root, data_files(bare))
    obstacles = _unnamed_tables(bare, root, data)
    data += filter(Path.is_file, (root / each for each in bare.description.data_files))
    sample = files[:: len(files) // _SAMPLED + 1]
    shown = hub_evidence.evidence(bare, data[:_SAMPLED], sample, (day for day, _, _ in named))
    hub = hubs.at(root, bare.name, shown)
    return hubs.mapped_safely(replace(hub, obstacles=[*hub.obstacles, *obstacles]))


def data_files(hub: Hub | None) -> list[str]:
    """The files of the newest data: the hub's own, and for one of ours or of no rules, all ours."""
    own = hub.description.data_files if hub else []
    return [*(layout.NEWEST_DATA if hub is None or hub.name in shipped_hubs() else ()), *own]


def _unnamed_tables(hub: Hub, root: Path, tables: list[Path]) -> list[str]:
    """Of several tables that do not say which target they hold, any could be the one."""
    data_format, keys = (
        hub_series.format_of(hub),
        {"target", *map(normalised, hub.rules.columns.keys)},
    )
    unnamed = [
        name
        for path in tables
        if not (name := path.relative_to(root).as_posix()).startswith("target-data/time-series")
        if data_format.matches(columns := hub_evidence.head(path).columns)
        if not (keys & set(columns) or hub_series.own_columns(hub, columns))
    ]
    if len({Path(name).name for name in unnamed}) < 2:
        return []
    lines = "\n".join(lines_for(hub.name, each.label, file="...") for each in hub.targets)
    return [f"Any of {', '.join(unnamed)} could hold a target's data. Say which:\n{lines}"]
