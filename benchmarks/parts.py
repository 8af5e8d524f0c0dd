"""The parts of the benchmark, in the order in which they build on one another."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import beyond, department, research, simulated, skill, speed, tables
from benchmarks import hub as simulated_hub
from benchmarks.timing import Timer
from fluhouse.models.registry import BUILT_IN


def demo(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as folder:
        Timer(Path(folder)).run("demo", "demo")


def sikjalpha(timer: Timer, data: Path) -> None:
    timer.module("models", "sikjalpha", timer.home)
    # The first round computes the predictors' history, and the second reuses it.
    for day in ("2024-01-06", "2024-01-13"):
        timer.backtest("flu_admissions", "sikjalpha-forest", day, day)


def kcde(timer: Timer, data: Path) -> None:
    timer.module("models", "kcde", timer.home)
    timer.backtest("dengue_cases", "kcde", "2009-05-06", "2009-05-06", "--horizons", "0-51")
    timer.backtest("wili", "kcde,sarima", "2017-11-04", "2018-05-12", "--locations", skill.REGIONS)


def gridge(timer: Timer, data: Path) -> None:
    timer.module("models", "gridge", timer.home)
    with _scratch() as (own, folder):
        simulated.category_graph(folder)
        own.run("distances of 600 articles under a million edges", "load", folder)


def bnn(timer: Timer, data: Path) -> None:
    timer.module("networks")
    timer.backtest(
        "wili", "baseline,bnn-lstm", "2015-10-10", "2018-05-19", "--locations", skill.REGIONS
    )


def fusion(timer: Timer, data: Path) -> None:
    timer.module("models", "fusion", timer.home)
    with _scratch() as (own, folder):
        own.run(
            f"load and aggregate {simulated.ten_million_records(folder):,} records", "load", folder
        )


def queries(timer: Timer, data: Path) -> None:
    timer.module("queries", timer.home)


def rounds(timer: Timer, data: Path) -> None:
    timer.module(
        "tasks",
        timer.home,
        "wili",
        "2018-01-08",
        *(n for n in BUILT_IN if n not in ("ensemble", "fusion")),
    )


def scale(timer: Timer, data: Path) -> None:
    for count in (300, 3000):
        with _scratch() as (own, folder):
            simulated.counties(folder / "counties.csv", count)
            own.run(f"load {count} simulated counties", "load", folder)
            own.backtest("flu_admissions", "baseline,sar3", "2019-01-05", "2019-01-12")
            own.module("tasks", own.home, "flu_admissions", "2019-01-09", "sar3", "boost")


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
    for module in ("faults", "backup_faults"):
        with TemporaryDirectory() as folder:
            timer.module(module, Path(folder), 4)


@contextmanager
def _scratch() -> Iterator[tuple[Timer, Path]]:
    """A new home that has been built once, and a folder for its input."""
    with TemporaryDirectory() as home, TemporaryDirectory() as folder:
        Path(home, "one.csv").write_text("signal,location,date,value\nx,US,2019-01-05,1\n")
        (own := Timer(Path(home))).run("(a new home, with one row)", "load", Path(home, "one.csv"))
        yield own, Path(folder)


_IN_ORDER = (
    *(demo, skill.load, skill.hubs, skill.shares, skill.wili, skill.ablation, skill.scores),
    *(beyond.nowcasts, beyond.suspects, beyond.long_range, beyond.germany, beyond.bands),
    *(beyond.areas, beyond.unfinished),
    *(sikjalpha, kcde, gridge, bnn, fusion, queries, rounds, report),
    *(speed.ratios, speed.places, speed.age, speed.cluster),
    *(department.site, department.chances, department.alerts),
    *(research.training, research.sixty_models),
    *(tables.line_list, tables.groups, scale, hub, replay, faults),
)
PARTS = {part.__name__: part for part in _IN_ORDER}
