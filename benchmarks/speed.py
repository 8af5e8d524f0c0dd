"""What a user waits for: whole commands, beside an earlier release and at ten times the size."""

import json
import os
import shutil
import sys
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import polars as pl
import psutil

from benchmarks import skill
from benchmarks.timing import Timer, beside, check_out
from fluhouse.ingest import loading
from fluhouse.options.loading import Load
from fluhouse.warehouse.home import Home
from tests.s3 import s3_server

_EARLIER_RELEASE = "45d662b"
_FIVE_HUBS = ("flusight", *skill.HUBS)
_FIRST_WEDNESDAY, _NEXT_WEDNESDAY = "2025-02-18", "2025-02-26"


def ratios(timer: Timer, data: Path) -> None:
    """The same work by this version and by an earlier release, each in homes of its own."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        check_out(_EARLIER_RELEASE, folder / "code")
        ours = timed_work(folder / "ours", data)
        theirs = timed_work(folder / "theirs", data, folder / "code")
    for label, seconds in ours.items():
        beside(label[:46], seconds, _EARLIER_RELEASE, theirs[label])


def timed_work(folder: Path, data: Path, code: Path | None = None) -> dict[str, float]:
    """Time what a newcomer does first. Return the seconds by label."""
    seconds: dict[str, float] = {}
    loaded = Timer(folder / "loaded", code, seconds)

    def copied(name: str) -> Timer:
        return Timer(Path(shutil.copytree(loaded.home, folder / name)), code, seconds)

    folder.mkdir(parents=True)
    first = _release(folder, 1, np.random.default_rng(0))
    Timer(folder / "new", code, seconds).run("a first load", "load", first)
    skill.load_all(loaded, data)
    _give_rsv_rounds(loaded, data, folder)
    copied("season").backtest("flu_admissions", "ensemble", "2023-10-14", "2024-05-04")
    _weekly(copied("two"), "the first Wednesday, for two hubs", _FIVE_HUBS[:2], _FIRST_WEDNESDAY)
    _weekly(five := copied("five"), "the first, for five hubs", _FIVE_HUBS, _FIRST_WEDNESDAY)
    week_before = Timer(Path(shutil.copytree(five.home, folder / "week before")))
    _weekly(five, "the next Wednesday", _FIVE_HUBS, _NEXT_WEDNESDAY)
    # The earlier release has no backups.
    if code is None:
        _back_up(week_before, five)
    five.run("the report on five hubs", "report")
    # As text, so that the other version's folder, and not this file's, comes first on the path.
    scoring = Path(__file__).with_name("scoring.py").read_text(encoding="utf-8")
    seconds["score, in CPU seconds"] = float(loaded.python("(scoring)", "-c", scoring))
    return {label: value for label, value in seconds.items() if not label.startswith("(")}


def _back_up(earlier: Timer, later: Timer) -> None:
    """Back a home up to an S3 server on loopback, then its next week, and restore that."""
    with (
        TemporaryDirectory() as fresh,
        TemporaryDirectory() as bucket,
        s3_server(Path(sys.prefix, "s3/bin/weed"), Path(bucket)) as environment,
        patch.dict(os.environ, environment),
    ):
        print(earlier.run("(a first backup)", "backup", "s3://flu/home", "--fits"))
        shutil.copy(earlier.home / ".last-backup.json", later.home)
        print(later.run("(the backup of one more week)", "backup", "s3://flu/home", "--fits"))
        Timer(Path(fresh)).run("(restore and build)", "restore", "s3://flu/home", "--fits")


def _weekly(timer: Timer, label: str, hubs: Sequence[str], day: str) -> None:
    timer.run(label, "weekly", "--hubs", ",".join(hubs), "--no-fetch", "--force", "--as-of", day)


def _give_rsv_rounds(timer: Timer, data: Path, folder: Path) -> None:
    """RSV's hub began later, so it is given COVID-19's rounds."""
    rsv = Path(shutil.copytree(data / "hubs/rsv/hub-config", folder / "rsv/hub-config"))
    tasks = json.loads((rsv / "tasks.json").read_text(encoding="utf-8"))
    weeks = [str(date(2025, 1, 4) + timedelta(weeks=n)) for n in range(20)]
    for task in tasks["rounds"][0]["model_tasks"]:
        for column in ("reference_date", "target_end_date"):
            task["task_ids"][column]["optional"][:0] = weeks
    (rsv / "tasks.json").chmod(0o644)
    (rsv / "tasks.json").write_text(json.dumps(tasks), encoding="utf-8")
    timer.run("(RSV's rounds)", "load", rsv.parent, "--hub", "rsv")


def places(timer: Timer, data: Path) -> None:
    """The states' visits over four rounds from a cold start, with the areas loaded and without."""
    with TemporaryDirectory() as name:
        areas, seconds = data / "hubs" / "nssp_areas.parquet", []
        states = Path(name, "nssp_states.parquet")
        pl.read_parquet(areas).filter(county="All").write_parquet(states)
        backtest = ("flu_ed_share", "ensemble", "2025-01-04", "2025-01-25")
        for path in (areas, states):
            own = Timer(Path(name, path.stem))
            own.run("(the histories)", "load", data / "ilinet/downloads", "--assume-lag", "6")
            own.run(f"(load {path.stem})", "load", path, "--assume-lag", "4")
            own.backtest(*backtest, "--locations", skill.STATES)
            seconds.append([*own.seconds.values()][-1])
    beside("the states, with 645 areas loaded", seconds[0], "without the areas", seconds[1])


def age(timer: Timer, data: Path) -> None:
    """Simulated weekly releases, each of which revises the ten weeks before it."""
    with TemporaryDirectory() as name:
        own, rng, seconds, number = Timer(Path(name, "home")), np.random.default_rng(0), [], 0
        for n_loads in (50, 500):
            while number < n_loads:
                path = _release(Path(name), number := number + 1, rng)
                loading.load(Home(own.home), Load(paths=[path]))
            own.run("(building)", "build")
            for _ in range(3):
                own.run(f"load {(number := number + 1)}", "load", _release(Path(name), number, rng))
            seconds.append(median([*own.seconds.values()][-3:]))
    beside("a load after 500", seconds[1], "after 50", seconds[0])


def _release(folder: Path, number: int, rng: np.random.Generator) -> Path:
    newest = date(2014, 1, 4) + timedelta(weeks=number)
    weeks = pl.DataFrame({"date": [newest - timedelta(weeks=back) for back in range(10)]})
    rows = weeks.join(pl.DataFrame({"location": skill.STATES.split(",")}), how="cross")
    rows.with_columns(
        signal=pl.lit("flu_admissions"),
        value=rng.poisson(500, len(rows)),
        as_of=newest + timedelta(days=4),
    ).write_csv(path := folder / f"release-{number}.csv")
    return path


def cluster(timer: Timer, data: Path) -> None:
    """The command's share of the CPU time, with two workers on this machine."""
    from distributed import LocalCluster

    with (
        TemporaryDirectory() as name,
        LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
        ) as workers,
    ):
        own = Timer(Path(shutil.copytree(timer.home, Path(name, "home"))))
        me, flags = psutil.Process(), ("--recompute", "--cluster", workers.scheduler_address)

        def spent() -> np.ndarray:
            running = sum(sum(child.cpu_times()[:2]) for child in me.children(recursive=True))
            return np.array([sum(me.cpu_times()[2:4]), running])

        before = spent()
        own.backtest("flu_admissions", "ensemble", "2023-10-14", "2024-05-04", *flags)
        command, others = spent() - before
    print(f"  The command took {command:.0f} of {command + others:.0f} CPU seconds.")
