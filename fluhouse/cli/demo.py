"""`fluhouse demo`."""

import shlex
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from fluhouse import progress
from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, home_of

_BASELINES = ("baseline", "naive", "historical-average", "sar3")
_SMALL_MODELS = """\
# Written by `fluhouse demo`, to be quick. Real forecasts use the defaults, which are larger.
[models.boost]
refit_weeks = 26
rows = 15000
trees = 50

[models.mlp-pooled]
refit_weeks = 26
batches = 300

[models.bnn-ff]
epochs = 20
max_rows = 2000

[models.sikjalpha-forest]
refit_weeks = 52
mus = [0.01]
trees = 10

[models.kcde]
season_targets = false

[models.fusion]
usual_sensors = ["lab", "thermometer"]
window_weeks = 12

[models.ensemble]
members = ["boost", "mlp-pooled"]
refit_weeks = 26
history_weeks = 4

# Its deadline in the seasons that are simulated would be Tuesday.
[hubs.metrocast]
deadline_days = -3
"""


def demo(context: typer.Context, home: HomeOption = None) -> None:
    """Take simulated data with backfill through the whole pipeline, offline."""
    from fluhouse.cli import summaries
    from fluhouse.forecasting.request import Request
    from fluhouse.ingest import simulator
    from fluhouse.ingest.loader import refuse_mixing
    from fluhouse.interface.weekly import WholeWeek, run_week
    from fluhouse.steps.loading import LoadConfig
    from fluhouse.steps.outputs import ReportConfig
    from fluhouse.steps.pipeline import pipeline
    from fluhouse.warehouse.hub_descriptions import shipped_hubs
    from fluhouse.warehouse.store import Store

    located = home_of(context, home)
    refuse_mixing(Store(located).scan("loads").collect(), is_simulated=True)
    epidemic, (first, last) = simulator.Epidemic(), simulator.LAST_SEASON
    regions = ["US", *epidemic.states["hhs_region"].unique().sort()]
    output.say(
        f"Simulating flu, COVID-19 and RSV in {located.path}. None of these numbers is real."
    )
    with pipeline(located) as steps, TemporaryDirectory(dir=located.work) as folder:
        if not located.settings_file.exists():
            located.settings_file.write_text(_SMALL_MODELS, encoding="utf-8")
        with progress.working("Simulating and loading"):
            files = simulator.write_files(Path(folder), epidemic)
            hubs = simulator.write_hubs(Path(folder), epidemic)
            simulator.write_teams(Path(folder, "covid"))
            loads = [
                steps.load(
                    LoadConfig(paths=list(map(str, paths)), assume_lag_days=lag, is_simulated=True)
                )
                for paths, lag in (
                    ([*files.with_release_dates, *hubs], None),
                    (files.downloads, simulator.DOWNLOAD_LAG_DAYS),
                )
            ]
        has_torch = find_spec("torch") is not None
        for_ili = [*_BASELINES, "ridge", "gridge", *(["bnn-ff"] * has_torch)]
        runs = [
            steps.predict(for_ili, Request("wili", first, last, regions)),
            steps.predict(["baseline", "sar3", "ensemble"], Request("flu_admissions", first, last)),
            steps.predict(["sar3"], Request("flu_admissions", first, last, basis="final")),
        ]
        # The slower families, on the last two rounds alone.
        recent = last - timedelta(weeks=1)
        steps.predict(["sikjalpha-forest"], Request("flu_admissions", recent, last))
        steps.predict(["kcde", "gp"], Request("wili", recent, last, ["US"]))
        steps.predict(["fusion"], Request("wili", recent, last, regions))
        week = WholeWeek(located, simulator.NEAR_THE_PEAK, hubs=list(shipped_hubs()))
        run_week(steps, week, lambda _: None, fetch=False, force=False, cluster=None)
        briefing = steps.report(ReportConfig(as_of=str(week.day), place="MA"))
        output.say(f"Loaded {sum(len(each.load_ids) for each in loads)} files. `loads` lists them.")
        for predicted in runs[:2]:
            output.say()
            summaries.print_runs(located, predicted)
        for signal in ("wili", "flu_admissions"):
            summaries.print_leaderboard(located, signal, first, last)
        output.say()
        output.say(f"Wednesday, {week.day}, gave each hub a valid submission:")
        for done in week.exports:
            output.say(f"  {done.paths[0]}")
    given = home or context.obj
    flag = f" --home {shlex.quote(given)}" if given else ""
    output.say()
    output.say("All of this is simulated. Open these pages in a browser:")
    output.say(f"  {briefing}, for a health department")
    output.say(f"  {week.exports[0].pages[0]}, for a team that submits")
    output.say(f"  {located.report}, to compare models")
    output.say("Or try:")
    for command in (
        "status",
        "sql \"from revisions where location = 'US' order by date desc limit 10\"",
        'sql "from wikipedia_distances"',
        "study fusion --size small --set 'seasons=[2018]'",
        f"forecast --signal flu_admissions --as-of {simulator.NEAR_THE_PEAK} --locations US,TX",
        "export --signal flu_admissions --reference-date 2019-02-02 --to simulated-submission",
        "backtest --hub respicast --models baseline,sar3 --from 2019-01-02 --to 2019-01-30",
        "ui",
    ):
        output.say(f"  fluhouse {command}{flag}")
    output.say("Real data needs a home of its own: fluhouse load PATH --home DIR")
