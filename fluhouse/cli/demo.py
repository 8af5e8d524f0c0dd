"""`fluhouse demo`."""

import shlex

from fluhouse.cli.output import say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.warehouse.home import Home


def demo(_: Warehouse, home: Home) -> None:
    """Take simulated data with backfill through the whole pipeline, offline."""
    from fluhouse.pipeline import demo as step
    from fluhouse.pipeline.running import run

    say(f"Simulating flu, COVID-19 and RSV in {home.path}. None of these numbers is real.")
    made = run(home, step.demo, step.WEEK, command="fluhouse demo").result()
    flag = "" if home == Home.locate() else f" --home {shlex.quote(str(home.path))}"
    best = "select evaluation_set, model_id, relative_wis from leaderboard order by 1, 3"
    commands = (
        f'sql "{best}"',
        f"forecast --signal flu_admissions --as-of {made.week.day} --locations US,TX",
        "ui",
    )
    n_rounds, n_hubs = len(made.seasons[0].rounds), len(made.week.exports)
    for line in (
        "",
        f"Loaded {made.n_files} files, and backtested {n_rounds} rounds of ILI and of admissions.",
        f"Wednesday, {made.week.day}, gave each of {n_hubs} hubs a valid submission, in",
        f"  {home.path / 'submissions'}",
        "",
        "All of this is simulated. Open these pages in a browser:",
        f"  {made.briefing}, for a health department",
        f"  {made.week.exports[0].pages[0]}, for a team that submits",
        f"  {home.report}, to compare models",
        "",
        "Three things to try:",
        *(f"  fluhouse {command}{flag}" for command in commands),
        "",
        "Real data needs a home of its own: fluhouse load PATH --home DIR",
    ):
        say(line)
