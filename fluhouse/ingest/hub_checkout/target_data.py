"""Which of a checkout's files are its target data, and where each has its release days."""

import json
import re
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from fluhouse.hubs import layout
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.targets import lines_for
from fluhouse.ingest import hub_evidence
from fluhouse.ingest.readers import hub_series
from fluhouse.ingest.readers.headers import normalised
from fluhouse.warehouse.hub_descriptions import shipped_hubs


@dataclass(frozen=True)
class TargetData:
    """A checkout's files of target data, by their paths from the hub's root."""

    # Those with a column of release days.
    with_releases: list[str]
    # Those that hold only the latest release. Their git history may have the earlier ones.
    newest: list[str]
    # For each series of dated files, the file of each release day.
    snapshots: dict[str, dict[date, str]]

    @property
    def current(self) -> list[str]:
        """The files that show what the hub has today."""
        last = (files[max(files)] for files in self.snapshots.values())
        return [*self.with_releases, *self.newest, *last]


def named_files(hub: Hub | None) -> list[str]:
    """List the paths at which the hub may keep its newest data.

    A hub that we ship, or that has no rules, also gets the paths of all the hubs that we ship.
    """
    own = hub.description.data_files if hub else []
    return [*(layout.NEWEST_DATA if hub is None or hub.name in shipped_hubs() else ()), *own]


def target_data(root: Path, hub: Hub | None) -> TargetData:
    """Find a checkout's target data, and group the files by where their release days are."""
    named = named_files(hub)
    series = [path.relative_to(root).as_posix() for path in layout.series_files(root, named)]
    names = [name for name in dict.fromkeys([*named, *series]) if (root / name).is_file()]
    dated = [name for name in names if _has_releases(root / name, hub, by_default=name in series)]
    snapshots = {
        pattern: {day: path.relative_to(root).as_posix() for day, path in sorted(files.items())}
        for pattern, files in layout.dated_files(root).items()
        if hub and (pattern in hub.description.snapshots or _are_releases(files, hub, dated))
    }
    taken = {*dated, *(name for files in snapshots.values() for name in files.values())}
    return TargetData(dated, [name for name in names if name not in taken], snapshots)


def unnamed_tables(root: Path, hub: Hub, data: TargetData) -> list[str]:
    """Ask which table is whose, if several do not say which target they hold."""
    data_format = hub_series.format_of(hub)
    keys = {"target", *map(normalised, hub.rules.columns.keys)}
    unnamed = [
        name
        for name in data.current
        if not name.startswith("target-data/time-series") and name not in named_files(hub)
        if data_format.matches(columns := hub_evidence.head(root / name).columns)
        if not (keys & set(columns) or hub_series.own_columns(hub, columns))
    ]
    doubtful = [
        pattern
        for pattern, files in layout.dated_files(root).items()
        if len(files) > 1 and pattern not in data.snapshots
        if files[max(files)].relative_to(root).as_posix() in data.newest
        if not pattern.startswith("target-data/time-series")
    ]
    if doubtful:
        return [
            f"The files {doubtful[0]} are named after their newest week, which is no release day. "
            "If each did come out on that day, say so. Otherwise give the newest as `newest_data`:"
            f"\n[hubs.{hub.name}]\nsnapshots = {json.dumps(doubtful)}"
        ]
    if len(set(map(_subject, unnamed)) - {""}) < 2:
        return []
    lines = "\n".join(lines_for(hub.name, each.label, file="...") for each in hub.targets)
    return [f"Any of {', '.join(unnamed)} could hold a target's data. Say which:\n{lines}"]


def _has_releases(path: Path, hub: Hub | None, *, by_default: bool) -> bool:
    """Tell whether a file has a column of release days, or `by_default` if it is unreadable."""
    if len(columns := hub_evidence.head(path).columns) < 2:
        return by_default
    return "as_of" in (hub_series.format_of(hub).renamed(columns) if hub else columns)


def _are_releases(files: dict[date, Path], hub: Hub, with_releases: list[str]) -> bool:
    """Tell whether dated files that no description names are releases of the hub's data."""
    if with_releases or hub.name in shipped_hubs():
        return False
    rows = hub_evidence.head(files[max(files)], None)
    if not hub_series.format_of(hub).matches(rows.columns):
        return False
    # No release is as quick as its newest week's last day, so such a name is only a label.
    newest = max(hub_evidence.weeks_in(hub, rows), default=date.max - timedelta(weeks=1))
    return newest + timedelta(days=hub.description.data_shift_days) < max(files)


def _subject(name: str) -> str:
    """Strip a file's name of what tells its versions apart, such as a date."""
    bare = re.sub(f"(?i){layout.DAY_IN_PATH}|latest|current|newest", "", Path(name).stem)
    return normalised(bare)
