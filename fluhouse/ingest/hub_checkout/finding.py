"""Finding the hubs in a folder, and working out which hub a checkout is."""

import os
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.submission_files import parts_of_name
from fluhouse.ingest import hub_evidence
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers.unpacking import is_hidden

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
    data = [*layout.series_files(root), *(root / each for each in bare.description.newest_data)]
    sample = files[:: len(files) // _SAMPLED + 1]
    shown = hub_evidence.evidence(bare, data[:_SAMPLED], sample, (day for day, _, _ in named))
    return hubs.mapped_safely(hubs.at(root, bare.name, shown))
