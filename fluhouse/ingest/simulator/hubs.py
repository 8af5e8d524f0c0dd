"""Small simulated stand-ins for the five hubs that we ship, each with its own habits."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import polars as pl

from fluhouse.ingest.simulator.epidemic import LAST_SEASON, Epidemic
from fluhouse.ingest.simulator.reporting import releases
from fluhouse.models.distributions import LEVELS
from fluhouse.models.targets import RATE_CHANGES

_STATES = ("CA", "FL", "MA", "NY", "TX")
_NINE_LEVELS = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)
_YEARS_OF_DATA = 3


@dataclass(frozen=True)
class _Hub:
    # For each target, what an admission per 100,000 is worth in it, or None for a count.
    targets: Mapping[str, float | None]
    # In place of the states. By default their FIPS codes.
    places: Sequence[str] = ()
    levels: Sequence[float] = tuple(LEVELS.round(3).tolist())
    round_column: str = "reference_date"
    horizons: Sequence[int] = (0, 1, 2, 3)
    # Days from one of our simulated Saturdays to the end of the hub's week, and to its round.
    week_ends: int = 0
    round_id: int = 0


_HUBS = {
    "covid": _Hub({"wk inc covid hosp": None, "wk inc covid prop ed visits": 3e-3}),
    "rsv": _Hub({"wk inc rsv hosp": None, "wk inc rsv prop ed visits": 1e-3}),
    "metrocast": _Hub(
        {"Flu ED visits pct": 0.6}, ("austin", "boston", "denver", "houston", "nyc"), _NINE_LEVELS
    ),
    "respicast": _Hub(
        {"ILI incidence": 40.0},
        ("AT", "DE", "FR", "GB-ENG", "IT"),
        round_column="origin_date",
        horizons=(1, 2, 3, 4),
        week_ends=1,
        round_id=4,
    ),
}


def write_hubs(folder: Path, epidemic: Epidemic) -> list[Path]:
    """Write the five simulated hubs into `folder`, and return the paths to load.

    FluSight has only its rules here, since its admissions are among the other files.
    """
    flusight = _Hub({"wk inc flu hosp": None}, ["US", *epidemic.states["fips"]])
    _write_rules(folder / "flusight", flusight, flusight.places, has_rate_change=True)
    for seed, (name, hub) in enumerate(_HUBS.items(), 1):
        own = Epidemic(seed, _STATES)
        codes = hub.places or own.states["fips"].to_list()
        _write_rules(folder / name, hub, codes)
        (folder / name / "target-data").mkdir()
        _time_series(hub, own, codes).write_parquet(
            folder / name / "target-data/time-series.parquet"
        )
    return [folder / "flusight" / "hub-config", *(folder / name for name in _HUBS)]


def _time_series(hub: _Hub, epidemic: Epidemic, codes: Sequence[str]) -> pl.DataFrame:
    # A week that ends on Sunday is reported on Friday, after that Wednesday's round.
    rows = releases(epidemic, 6 if hub.week_ends else 4, count=(epidemic.admissions, 0.1))
    rows = rows.filter(pl.col("date") > LAST_SEASON[0] - timedelta(weeks=52 * _YEARS_OF_DATA))
    rate = 1e5 * pl.col("count") / pl.col("population")
    return pl.concat(
        rows.select(
            as_of="released_on",
            target=pl.lit(target),
            target_end_date=pl.col("date") + timedelta(days=hub.week_ends),
            location=pl.col("location").replace(epidemic.states["location"], list(codes)),
            observation=pl.col("count") if worth is None else (worth * rate).round(5),
        )
        for target, worth in hub.targets.items()
    )


def _write_rules(
    folder: Path, hub: _Hub, codes: Sequence[str], *, has_rate_change: bool = False
) -> None:
    saturdays = pl.date_range(*LAST_SEASON, "1w", eager=True)
    rounds = [str(day + timedelta(days=hub.round_id)) for day in saturdays]
    weeks = [
        str(saturdays[0] + timedelta(days=hub.week_ends, weeks=n)) for n in range(len(rounds) + 3)
    ]
    outputs: dict[str, tuple[str, object]] = dict.fromkeys(hub.targets, ("quantile", hub.levels))
    if has_rate_change:
        outputs["wk flu hosp rate change"] = ("pmf", RATE_CHANGES)
    tasks = [
        {
            "task_ids": {
                column: {"required": None, "optional": values}
                for column, values in {
                    hub.round_column: rounds,
                    "target": [target],
                    "horizon": hub.horizons,
                    "target_end_date": weeks,
                    "location": codes,
                }.items()
            },
            "output_type": {kind: {"output_type_id": {"required": ids}, "value": {"minimum": 0}}},
        }
        for target, (kind, ids) in outputs.items()
    ]
    (folder / "hub-config").mkdir(parents=True)
    rules = {"rounds": [{"round_id": hub.round_column, "model_tasks": tasks}]}
    (folder / "hub-config" / "tasks.json").write_text(json.dumps(rules), encoding="utf-8")
