"""Times the main job on real data in a new home, and prints its results: `make benchmark`."""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Timer

_BASELINES = "baseline,naive,historical-average,sar3"
_ADMISSIONS = ["--signal", "flu_admissions", "--from", "2023-10-14", "--to", "2025-05-31"]
_WILI = ["--signal", "wili", "--from", "2011-10-01", "--to", "2018-05-19"]
_RESULTS = """
    select evaluation_set, model_id, basis, round(wis, 6) as wis, round(relative_wis, 3) as relative
    from leaderboard join evaluation_sets using (evaluation_set)
    where is_configured
    order by evaluation_set, relative_wis
"""


def main(data: Path, folder: Path) -> None:
    Timer(folder / "demo").run("demo", "demo")
    timer = Timer(folder / "real")
    timer.home.mkdir()
    shutil.copy(Path(__file__).with_name("evaluation_sets.toml"), timer.home / "fluhouse.toml")
    dated = ["admissions/releases.parquet", "rounds.csv", "flusight/forecasts"]
    issues = sorted(data.glob("ilinet/fluview_issues*"))
    timer.run("load the vintages and forecasts", "load", *issues, *(data / name for name in dated))
    timer.run("load the downloads", "load", data / "ilinet/downloads", "--assume-lag", "6")
    timer.run("backtest admissions", "backtest", *_ADMISSIONS, "--models", _BASELINES)
    timer.run("the same again", "backtest", *_ADMISSIONS, "--models", _BASELINES)
    timer.run("on final values", "backtest", *_ADMISSIONS, "--models", "sar3", "--basis", "final")
    timer.run("backtest wili", "backtest", *_WILI, "--models", _BASELINES)
    print(timer.run("query", "sql", _RESULTS))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real data")
    with TemporaryDirectory() as scratch:
        main(parser.parse_args().data, Path(scratch))
