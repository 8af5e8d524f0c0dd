"""A checkout of a forecast hub: which files to load, and the releases in its git history."""

import subprocess
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.clock import EASTERN
from fluhouse.warehouse.readers.format import Options
from fluhouse.warehouse.readers.unpacking import InputFile, unpack

# Each in the current hub and in the older one.
_FORECASTS = ("model-output", "data-forecasts")
NEWEST_DATA = (
    "target-data/target-hospital-admissions.csv",
    "data-truth/truth-Incident Hospitalizations.csv",
)
TIME_SERIES = "target-data/time-series.csv"
LOCATIONS = "auxiliary-data/locations.csv"


def is_checkout(path: Path) -> bool:
    return any((path / name).is_file() for name in NEWEST_DATA) or (
        (path / "hub-config" / "tasks.json").is_file() and (path / _FORECASTS[0]).is_dir()
    )


def contents(hub: Path, flags: Options, notes: list[str]) -> Iterator[tuple[InputFile, Options]]:
    """The files to load, each with its own options. `--model` here chooses teams."""
    if replace(flags, model=None, date_order=None) != Options():
        raise FluhouseError(f"{hub} is a hub, which dates and names its own data. Drop the flags.")
    options = replace(flags, model=None)
    has_history = False
    for name in NEWEST_DATA:
        for day, commit in _releases(hub, name, notes).items():
            has_history = True
            content = _git(hub, "cat-file", "blob", f"{commit}:{name}")
            yield InputFile(f"{name} on {day}", content), replace(options, as_of=day)
    # The time series moves every early release to a Wednesday, though some came out later.
    others = replace(options, skipped_signals=("flu_admissions",) if has_history else ())
    for path in (hub / TIME_SERIES, hub / LOCATIONS, *_teams(hub, flags.model)):
        if path.exists():
            yield from ((file, others) for file in unpack(path))


def _teams(hub: Path, chosen: str | None) -> list[Path]:
    found = {p.name: p for name in _FORECASTS for p in sorted(hub.glob(f"{name}/*")) if p.is_dir()}
    names = [name.strip() for name in chosen.split(",")] if chosen else list(found)
    if unknown := [name for name in names if name not in found]:
        raise FluhouseError(f"{hub} has no model {unknown[0]}. It has {', '.join(found)}.")
    return [found[name] for name in names]


def _releases(hub: Path, name: str, notes: list[str]) -> dict[date, str]:
    """For each day in US Eastern time, the last commit that brought the file to this branch."""
    if not (hub / name).is_file():
        return {}
    if not (hub / ".git").exists() or b"true" in _git(hub, "rev-parse", "--is-shallow-repository"):
        notes.append(
            f"{hub} has no whole git history, so {name} cannot be dated and was left out. "
            "A full clone gives the true release days."
        )
        return {}
    arguments = ["--first-parent", "--reverse", "--diff-filter=AM", "--format=%H %ct", "--no-patch"]
    log = _git(hub, "log", "--no-show-signature", *arguments, "--", name).decode()
    commits = map(str.split, log.splitlines())
    return {datetime.fromtimestamp(int(at), EASTERN).date(): commit for commit, at in commits}


def _git(hub: Path, *arguments: str) -> bytes:
    try:
        ran = subprocess.run(["git", "-C", hub, *arguments], capture_output=True, check=True)
    except FileNotFoundError:
        raise FluhouseError(f"Reading {hub}'s history needs git. Install it.") from None
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip()
        raise FluhouseError(f"git cannot read {hub}: {cause}. Clone it again.") from None
    return ran.stdout
