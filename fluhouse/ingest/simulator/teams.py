"""Simulated teams' submissions, so that a simulated hub has forecasts to compare with."""

from datetime import timedelta
from pathlib import Path

import polars as pl
from scipy.special import ndtri

from fluhouse.ingest.simulator.epidemic import LAST_SEASON
from fluhouse.models.distributions import LEVELS

# The share of last week's growth that each carries on.
_TEAMS = {"CovidHub-baseline": 0.0, "Simulated-trend": 0.6}
_TARGET = "wk inc covid hosp"
_WEEKLY_LOG_SD = 0.25


def write_teams(hub: Path) -> None:
    """Add teams' forecasts to the simulated COVID-19 hub, each from its deadline's data."""
    releases = pl.read_parquet(hub / "target-data/time-series.parquet").filter(target=_TARGET)
    levels = pl.DataFrame({"output_type_id": LEVELS.round(3), "z": ndtri(LEVELS)})
    cells = levels.join(pl.DataFrame({"horizon": range(4)}), how="cross")
    steps, newest = pl.col("horizon") + 1, pl.col("observation").sort_by("target_end_date") + 1
    for round_id in pl.date_range(*LAST_SEASON, "1w", eager=True):
        known = releases.filter(pl.col("as_of") <= round_id - timedelta(days=3)).sort("as_of")
        weeks = known.unique(["location", "target_end_date"], keep="last")
        starts = weeks.group_by("location").agg(
            last=newest.last(), growth=(newest.last() / newest.get(-2)).log()
        )
        for team, share in _TEAMS.items():
            change = share * pl.col("growth") * steps + _WEEKLY_LOG_SD * steps.sqrt() * pl.col("z")
            (folder := hub / "model-output" / team).mkdir(parents=True, exist_ok=True)
            starts.sort("location").join(cells, how="cross").select(
                "location",
                "horizon",
                "output_type_id",
                reference_date=pl.lit(round_id),
                target=pl.lit(_TARGET),
                target_end_date=pl.lit(round_id) + pl.duration(weeks="horizon"),
                output_type=pl.lit("quantile"),
                value=(pl.col("last") * change.exp()).round(1),
            ).write_csv(folder / f"{round_id}-{team}.csv")
