"""Finding the hubs in a folder, and working out which hub a checkout is."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.submission_files import parts_of_name
from fluhouse.ingest import hub_clashes, hub_evidence, hub_gaps
from fluhouse.ingest.hub_checkout.target_data import named_files, target_data, unnamed_tables
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile, is_hidden, read_file

# A model's folder may also hold its licence or description.
_SUBMISSIONS = (".csv", ".tsv", ".parquet", ".pqt", ".arrow", ".gz", ".zip", ".xlsx")
_SAMPLED = 9


def hubs_in(path: Path) -> tuple[list[Path], list[Path]]:
    """Find the hubs within a folder, and any rules there that have no hub around them."""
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
    """List the submission files in a hub's folder."""
    return sorted(
        path
        for name in layout.FORECASTS
        for path in (hub / name).rglob("*")
        if path.suffix.lower() in _SUBMISSIONS and not is_hidden(path.relative_to(hub).as_posix())
    )


def described(loader: Loader, root: Path, flags: Options) -> Hub | None:
    """Map the checkout's hub. If its rules cannot be read, use those loaded before, if any."""
    hubs, name = loader.hubs, flags.hub_name
    try:
        hubs.readable(root / layout.TASKS)
    except FluhouseError as error:
        if (root / layout.TASKS).exists():
            loader.leave_out(
                f"{root.name}/{layout.TASKS}", str(error).removeprefix(str(root / layout.TASKS))
            )
        return hubs.for_single_file(name or root.name) if name or root.name in hubs.loaded else None
    bare, files = hubs.at(root, name), submissions_in(root)
    if not name:
        hubs.refuse_lookalike(bare, root.name)
    # The undated files first, since only a few are looked at.
    dated = [files[max(files)] for files in layout.dated_files(root).values()]
    data = sorted(layout.series_files(root, named_files(bare)), key=_has_a_day)
    data += filter(Path.is_file, (root / each for each in bare.description.data_files))
    sample = files[:: len(files) // _SAMPLED + 1]
    rounds = (parts[0] for parts in map(parts_of_name, files) if parts)
    shown = hub_evidence.evidence(bare, (data or dated)[:_SAMPLED], sample, rounds)
    hub = hubs.at(root, bare.name, hub_clashes.with_own_places(loader.home, bare.name, shown))
    found = target_data(root, hub)
    obstacles = [*hub.obstacles, *unnamed_tables(root, hub, found)]
    if not obstacles and (targets := hub_gaps.without_data(hub, loader)):
        tables = list(_readable(root, found.current))
        obstacles = hub_gaps.obstacles(hub, targets, tables, loader, flags)
    return hubs.mapped_safely(replace(hub, obstacles=obstacles))


def _has_a_day(path: Path) -> bool:
    return bool(re.search(layout.DAY_IN_PATH, path.name))


def _readable(root: Path, names: list[str]) -> Iterator[InputFile]:
    """Yield the files that can be read. The others are reported when they are loaded."""
    for name in names:
        with suppress(FluhouseError):
            yield read_file(root / name, f"{root.name}/{name}")
