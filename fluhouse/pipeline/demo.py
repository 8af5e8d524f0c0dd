"""The step that takes simulated data with backfill through the whole pipeline, offline."""

from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from fluhouse import progress
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import Request
from fluhouse.ingest import simulator
from fluhouse.ingest.loader import refuse_mixing
from fluhouse.ingest.simulator import department
from fluhouse.options.forecasting import Weekly
from fluhouse.options.loading import Load
from fluhouse.options.outputs import Report
from fluhouse.pipeline import loading, outputs, predicting
from fluhouse.pipeline.session import Session
from fluhouse.pipeline.week import Week, weekly
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.store import Store

# The demo's own Wednesday.
WEEK = Weekly(as_of=simulator.NEAR_THE_PEAK, hubs=list(shipped_hubs()), fetch=False)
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


@dataclass(frozen=True)
class Demo:
    """What the demo made."""

    n_files: int
    # A season of ILI, and one of admissions.
    seasons: list[Predicted]
    week: Week
    briefing: Path


def demo(session: Session, week: Weekly) -> Demo:
    """Simulate and load data, backtest every family of models, and do a week's work."""
    home, epidemic, (first, last) = session.home, simulator.Epidemic(), simulator.LAST_SEASON
    session.verify()
    refuse_mixing(Store(home).scan("loads").collect(), is_simulated=True)
    if not home.settings_file.exists():
        home.settings_file.write_text(_SMALL_MODELS, encoding="utf-8")
    with TemporaryDirectory(dir=home.scratch()) as folder, progress.working("Simulating"):
        files = simulator.write_files(Path(folder), epidemic)
        dated = [*files.with_release_dates, *simulator.write_hubs(Path(folder), epidemic)]
        simulator.write_teams(Path(folder, "covid"))
        loads = [
            loading.store_files(session, Load(paths=paths, assume_lag_days=lag, is_simulated=True))
            for paths, lag in ((dated, None), (files.downloads, simulator.DOWNLOAD_LAG_DAYS))
        ]
    department.write_exports(home.path / "examples", simulator.NEAR_THE_PEAK)
    regions = ["US", *epidemic.states["hhs_region"].unique().sort()]
    for_ili = [*_BASELINES, "ridge", "gridge", *(["bnn-ff"] if find_spec("torch") else [])]
    # The slower families run on the last two rounds alone.
    recent = last - timedelta(weeks=1)
    made = [
        predicting.store_forecasts(session, model_ids, request)
        for model_ids, request in (
            (for_ili, Request("wili", first, last, regions)),
            (["baseline", "sar3", "ensemble"], Request("flu_admissions", first, last)),
            (["sar3"], Request("flu_admissions", first, last, basis="final")),
            (["sikjalpha-forest"], Request("flu_admissions", recent, last)),
            (["kcde", "gp"], Request("wili", recent, last, ["US"])),
            (["fusion"], Request("wili", recent, last, regions)),
        )
    ]
    done = weekly(session, week)
    predicting.publish_forecasts(session, made)
    briefing = outputs.report(session, Report(as_of=week.as_of, place="MA"))
    return Demo(sum(len(each.load_ids) for each in loads), made[:2], done, briefing)
