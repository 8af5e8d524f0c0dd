"""Where a hub keeps its files."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.hub_descriptions import shipped_hubs

# Each in the hubverse and in FluSight's older hub.
FORECASTS = ("model-output", "data-forecasts")
NEWEST_DATA = (
    *(name for hub in shipped_hubs().values() for name in hub.newest_data),
    "data-truth/truth-Incident Hospitalizations.csv",
)
TIME_SERIES = ("target-data/time-series.csv", "target-data/time-series.parquet")
LOCATIONS = "auxiliary-data/locations.csv"
TASKS = "hub-config/tasks.json"
ADMIN = "hub-config/admin.json"
METADATA_SCHEMA = "hub-config/model-metadata-schema.json"
VALIDATIONS = "hub-config/validations.yml"
TARGET_DATA = "hub-config/target-data.json"
CONFIG = (TASKS, ADMIN, METADATA_SCHEMA, VALIDATIONS, TARGET_DATA)

DAY_IN_PATH = r"(20\d\d)[-_]?(\d\d)[-_]?(\d\d)"

# The text of those of `CONFIG` and `LOCATIONS` that a hub has.
Files = Mapping[str, str]


def is_hub(path: Path) -> bool:
    """Tell whether a folder has a hub's data or forecasts. Its rules alone are not enough."""
    has_data = any((path / name).is_file() for name in (*NEWEST_DATA, *TIME_SERIES))
    has_folders = any((path / name).is_dir() for name in (FORECASTS[0], "target-data"))
    return has_data or ((path / TASKS).is_file() and has_folders)


def tasks_file(path: Path) -> Path | None:
    """Find `tasks.json`, given a hub's folder, its `hub-config` folder or the file itself."""
    candidates = (path / TASKS, path / "tasks.json", path)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def root_of(tasks: Path) -> Path:
    """Return the folder of the hub that a `tasks.json` belongs to."""
    folder = tasks.absolute().parent
    return folder.parent if folder.name == "hub-config" else folder


def read_files(tasks: Path) -> Files:
    """Read a hub's configuration, and its table of locations, from around its `tasks.json`."""
    root = root_of(tasks)
    paths = {name: tasks.with_name(Path(name).name) for name in CONFIG} | {TASKS: tasks}
    tables = (root / LOCATIONS, *sorted(root.glob("*/*[Ll]ocation*.csv")))
    if tasks.absolute().parent != root:
        paths[LOCATIONS] = next((path for path in tables if path.is_file()), root / LOCATIONS)
    try:
        return {
            name: path.read_text(encoding="utf-8-sig", errors="replace")
            for name, path in paths.items()
            if path.is_file()
        }
    except OSError as error:
        raise FluhouseError(f"{error.filename} cannot be read: {error.strerror}.") from None


def series_files(root: Path, named: Sequence[str] = ()) -> list[Path]:
    """List the files of the hub's time series, which is one file or a folder of parts.

    Without a time series, list the hub's other target data, unless one of the `named` files exists.
    """
    folder = root / "target-data"
    whole = [root / name for name in TIME_SERIES if (root / name).is_file()]
    if found := whole or _tables(sorted((folder / "time-series").rglob("*"))):
        return found
    if any((root / name).is_file() for name in named):
        return []
    others = _tables(sorted(folder.rglob("*")))
    return [p for p in others if not re.search("(?i)oracle|archive", str(p.relative_to(folder)))]


def dated_files(root: Path) -> dict[str, dict[date, Path]]:
    """Group the tables under `target-data` that have one day in their path.

    Each group goes by its path from the root, with `{date}` in the place of the day.
    """
    found: dict[str, dict[date, Path]] = {}
    for path in _tables(sorted((root / "target-data").rglob("*"))):
        name = path.relative_to(root).as_posix()
        days = list(re.finditer(rf"(?<!\d){DAY_IN_PATH}(?!\d)", name))
        if len(days) == 1 and "oracle" not in name.casefold():
            with suppress(ValueError):
                day = date(*map(int, days[0].groups()))
                found.setdefault(name.replace(days[0][0], "{date}"), {})[day] = path
    return found


def _tables(paths: list[Path]) -> list[Path]:
    return [
        path
        for path in paths
        if path.suffix in (".csv", ".parquet") and path.is_file() and path.name[0] != "."
    ]
