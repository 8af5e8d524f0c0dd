"""The parts of the benchmark, in the order in which they build on one another."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Timer

_HERE = Path(__file__).parent
_SEASONS = [
    ("2023-10-14", "2024-05-04"),
    ("2024-11-30", "2025-05-31"),
    ("2022-10-22", "2023-05-20"),
]
_REGIONS = ",".join(["US", *(f"HHS{number}" for number in range(1, 11))])
_ABLATIONS = (
    "no-calibration,equal-weights,gbq,gbq-pooled,no-histories,no-backfill,one-bag,no-peers,no-level"
)


def demo(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as folder:
        Timer(Path(folder)).run("demo", "demo")


def load(timer: Timer, data: Path) -> None:
    timer.home.mkdir(parents=True, exist_ok=True)
    shutil.copy(_HERE / "fluhouse.toml", timer.home)
    dated = [
        *sorted(data.glob("ilinet/fluview_issues*")),
        *sorted(data.glob("flusight/*forecasts")),
        *(data / name for name in ("admissions/releases.parquet", "rounds.csv", "ili_challenge")),
    ]
    timer.run("load the vintages and forecasts", "load", *dated)
    undated = [data / "ilinet" / "downloads", data / "flusurv"]
    timer.run("load the downloads", "load", *undated, "--assume-lag", "6")


def admissions(timer: Timer, data: Path) -> None:
    _backtest(timer, "flu_admissions", "ensemble", *_SEASONS[0])
    # The first of these rounds is one on which the members are fitted anew.
    for day in ("2024-05-11", "2024-05-18"):
        _backtest(timer, "flu_admissions", "ensemble", day, day)
    for season in _SEASONS[1:]:
        _backtest(timer, "flu_admissions", "ensemble", *season)
    _backtest(timer, "flu_admissions", "baseline,sar3", "2022-10-22", "2025-05-31")


def wili(timer: Timer, data: Path) -> None:
    places = ["--locations", _REGIONS]
    _backtest(timer, "wili", "baseline,sar3,ensemble", "2012-08-04", "2018-07-28", *places)


def ablation(timer: Timer, data: Path) -> None:
    for season in _SEASONS:
        _backtest(timer, "flu_admissions", _ABLATIONS, *season)


def scores(timer: Timer, data: Path) -> None:
    for query in sorted(_HERE.glob("*.sql")):
        print(timer.run(query.stem, "sql", "--", query.read_text(encoding="utf-8")))


def _backtest(timer: Timer, signal: str, models: str, first: str, last: str, *more: str) -> None:
    flags = ["--signal", signal, "--models", models, "--from", first, "--to", last, *more]
    timer.run(f"{signal} {first} to {last}, {models}"[:60], "backtest", *flags)


PARTS = {part.__name__: part for part in (demo, load, admissions, wili, ablation, scores)}
