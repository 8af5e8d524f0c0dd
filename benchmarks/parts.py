"""The parts of the benchmark, in the order in which they build on one another."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import hub as simulated_hub
from benchmarks import simulated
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
        *(data / "ilinet" / name for name in ("wILI_Baseline.csv", "epicast_sensor.csv")),
    ]
    timer.run("load the vintages and forecasts", "load", *dated)
    undated = [data / "ilinet" / "downloads", data / "flusurv", data / "england"]
    timer.run("load the downloads", "load", *undated, "--assume-lag", "6")
    timer.run(
        "load dengue and searches", "load", data / "dengue", data / "search", "--assume-lag", "0"
    )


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


def members(timer: Timer, data: Path) -> None:
    for season in _SEASONS:
        _backtest(timer, "flu_admissions", "with-forest", *season)
    _backtest(timer, "wili", "with-papers", "2015-08-08", "2018-07-28", "--locations", _REGIONS)


def sikjalpha(timer: Timer, data: Path) -> None:
    timer.module("models", "sikjalpha", timer.home)
    # The first round computes the predictors' history, and the second reuses it.
    for day in ("2024-01-06", "2024-01-13"):
        _backtest(timer, "flu_admissions", "sikjalpha-forest", day, day)


def kcde(timer: Timer, data: Path) -> None:
    timer.module("models", "kcde", timer.home)
    _backtest(timer, "dengue_cases", "kcde", "2009-05-06", "2009-05-06", "--horizons", "0-51")
    _backtest(timer, "wili", "kcde,sarima", "2017-11-04", "2018-05-12", "--locations", _REGIONS)


def gridge(timer: Timer, data: Path) -> None:
    timer.module("models", "gridge", timer.home)
    with _scratch() as (own, folder):
        simulated.category_graph(folder)
        own.run("distances of 600 articles under a million edges", "load", folder)


def bnn(timer: Timer, data: Path) -> None:
    timer.module("networks")
    _backtest(
        timer, "wili", "baseline,bnn-lstm", "2015-10-10", "2018-05-19", "--locations", _REGIONS
    )


def fusion(timer: Timer, data: Path) -> None:
    timer.module("models", "fusion", timer.home)
    with _scratch() as (own, folder):
        own.run(
            f"load and aggregate {simulated.ten_million_records(folder):,} records", "load", folder
        )


def speed(timer: Timer, data: Path) -> None:
    """On a copy, since it loads an old release as a new one."""
    timer.module("queries", timer.home)
    timer.module("tasks", timer.home, "2025-01-08", "sar3", "gbq")
    with TemporaryDirectory() as folder:
        own = Timer(Path(shutil.copytree(timer.home, Path(folder, "home"))))
        path = data / "admissions" / "target-hospital-admissions_2025-01-11.csv"
        release = ["load", path, "--as-of", "2026-06-03"]
        own.run("load one new release and publish", *release)
        own.run("the same again, with nothing new", *release)
        _backtest(own, "flu_admissions", "naive", "2025-02-08", "2025-02-08")


def scale(timer: Timer, data: Path) -> None:
    for count in (300, 3000):
        with _scratch() as (own, folder):
            simulated.counties(folder / "counties.csv", count)
            own.run(f"load {count} simulated counties", "load", folder)
            _backtest(own, "flu_admissions", "baseline,sar3", "2019-01-05", "2019-01-12")
            own.module("tasks", own.home, "2019-01-09", "sar3", "gbq")


def hub(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as home, TemporaryDirectory() as folder:
        own, checkout = Timer(Path(home)), Path(folder, "simulated-hub")
        simulated_hub.write_hub(checkout)
        sizes = [path.stat().st_size for path in checkout.glob("model-output/*/*")]
        own.run(
            f"load a hub of {len(sizes):,} files in {sum(sizes) / 1e9:.2f} GB", "load", checkout
        )
        simulated_hub.add_round(checkout, simulated_hub.N_ROUNDS)
        own.run("the same with one more round", "load", checkout)
        own.run("the same again, with nothing new", "load", checkout)


def report(timer: Timer, data: Path) -> None:
    timer.run("write the report", "report")
    timer.module("drawing", timer.home / "report.html")


def replay(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as folder:
        timer.module("replay", Path(folder, "home"), data)


def faults(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as folder:
        timer.module("faults", Path(folder), 4)


@contextmanager
def _scratch() -> Iterator[tuple[Timer, Path]]:
    """A new home that has been built once, and a folder for its input."""
    with TemporaryDirectory() as home, TemporaryDirectory() as folder:
        Path(home, "one.csv").write_text("signal,location,date,value\nx,US,2019-01-05,1\n")
        (own := Timer(Path(home))).run("(a new home, with one row)", "load", Path(home, "one.csv"))
        yield own, Path(folder)


def scores(timer: Timer, data: Path) -> None:
    for query in sorted(_HERE.glob("*.sql")):
        print(timer.run(query.stem, "sql", "--", query.read_text(encoding="utf-8")))


def _backtest(timer: Timer, signal: str, models: str, first: str, last: str, *more: str) -> None:
    flags = ["--signal", signal, "--models", models, "--from", first, "--to", last, *more]
    timer.run(f"{signal} {first} to {last}, {models}"[:60], "backtest", *flags)


_IN_ORDER = (
    *(demo, load, admissions, wili, ablation, members, sikjalpha, kcde, gridge, bnn, fusion),
    *(scores, speed, scale, hub, report, replay, faults),
)
PARTS = {part.__name__: part for part in _IN_ORDER}
