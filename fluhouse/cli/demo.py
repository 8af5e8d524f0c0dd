"""`fluhouse demo`."""

import shlex

from fluhouse.cli.output import say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.warehouse.home import Home


def demo(_: Warehouse, home: Home) -> None:
    """Take simulated data with backfill through the whole pipeline, offline."""
    from fluhouse.cli import summaries
    from fluhouse.pipeline import demo as step
    from fluhouse.pipeline.running import run

    say(f"Simulating flu, COVID-19 and RSV in {home.path}. None of these numbers is real.")
    made = run(home, step.demo, step.WEEK, command="fluhouse demo").result()
    say(f"Loaded {made.n_files} files. `loads` lists them.")
    for predicted in made.seasons:
        say()
        summaries.print_runs(home, predicted)
    for predicted in made.seasons:
        summaries.print_scores(home, predicted)
    say()
    say(f"Wednesday, {made.week.day}, gave each hub a valid submission:")
    for done in made.week.exports:
        say(f"  {done.paths[0]}")
    flag = "" if home == Home.locate() else f" --home {shlex.quote(str(home.path))}"
    commands = (
        "status",
        "sql \"from revisions where location = 'US' order by date desc limit 10\"",
        'sql "from wikipedia_distances"',
        "study fusion --size small --set 'seasons=[2018]'",
        f"forecast --signal flu_admissions --as-of {made.week.day} --locations US,TX",
        "export --signal flu_admissions --reference-date 2019-02-02 --to simulated-submission",
        "backtest --hub respicast --models baseline,sar3 --from 2019-01-02 --to 2019-01-30",
        "ui",
    )
    for line in (
        "",
        "All of this is simulated. Open these pages in a browser:",
        f"  {made.briefing}, for a health department",
        f"  {made.week.exports[0].pages[0]}, for a team that submits",
        f"  {home.report}, to compare models",
        "Or try:",
        *(f"  fluhouse {command}{flag}" for command in commands),
        "Real data needs a home of its own: fluhouse load PATH --home DIR",
    ):
        say(line)
