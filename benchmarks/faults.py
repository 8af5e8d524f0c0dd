"""Kills commands at random moments, and runs two at once: `... FOLDER KILLS`.

After each fault the published file must open, and a rerun must give the undisturbed result.
"""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.timing import seconds
from fluhouse.ingest import simulator
from fluhouse.warehouse.home import Home
from tests.helpers import copy, run, sql, write

_STATE = """
    select
        (select bit_xor(hash(signal, location, date, value, valid_from)) from observations),
        (select bit_xor(hash(model_id, location, reference_date, horizon, wis)) from scores),
        (select count(*) from predictions),
        (select count(*) from loads)
"""
_ROUNDS = [
    "--signal",
    "flu_admissions",
    "--models",
    "sar3",
    "--from",
    "2018-10-06",
    "--to",
    "2019-03-02",
]


def start(home: Home, arguments: list[str]) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "fluhouse", *map(str, arguments), "--home", str(home.path)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)


def try_faults(folder: Path, n_kills: int) -> None:
    files = simulator.write_files(folder, simulator.Epidemic(states=["MA", "TX"]))
    base, rng = Home(folder / "base"), random.Random(0)
    run(base, "load", files.with_release_dates[1])
    commands = {
        "load": ["load", files.with_release_dates[0]],
        "backtest": ["backtest", *_ROUNDS],
        "build": ["build"],
    }

    def fresh(name: str) -> Home:
        shutil.rmtree(folder / "trial", ignore_errors=True)
        home = copy(base, folder / "trial")
        if name == "build":
            write(home.settings_file, "[signals.flu_admissions]\nunit = 'stays'")
        return home

    for name, arguments in commands.items():
        home = fresh(name)
        whole = seconds(lambda home=home, arguments=arguments: start(home, arguments).wait())
        expected = sql(home, _STATE)
        for number in range(n_kills):
            process = start(home := fresh(name), arguments)
            # One in each equal part of the run.
            time.sleep(moment := whole * (number + rng.random()) / n_kills)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            outcome = "killed" if process.wait() else "had ended"
            assert sql(home, _STATE) in (sql(base, _STATE), expected)
            run(home, *arguments)
            assert sql(home, _STATE) == expected
            print(
                f"  {name} {outcome} at {moment:.1f} of {whole:.1f} s: the rerun is whole",
                flush=True,
            )

    home, states = fresh("load"), []
    assert not any(p.wait() for p in [start(home, commands[n]) for n in ("load", "backtest")])
    states.append(sql(home, _STATE))
    home = fresh("load")
    for name in ("load", "backtest"):
        run(home, *commands[name])
    assert states == [sql(home, _STATE)]
    print("  a load and a backtest at once give what they give in turn")


if __name__ == "__main__":
    try_faults(Path(sys.argv[1]), int(sys.argv[2]))
