"""A simulated hub of the real one's size, with its git history and a few bad files."""

import os
import re
import subprocess
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from fluhouse.hubs import layout
from fluhouse.models.distributions import LEVELS
from fluhouse.models.targets import RATE_CHANGES
from fluhouse.warehouse.reference import seed_rows

N_MODELS, N_ROUNDS, MODELS_A_ROUND = 95, 90, 46
_FIRST_WEEK, _FIRST_ROUND = date(2022, 2, 5), date(2023, 10, 14)
_PLACES = pl.DataFrame(seed_rows("us_locations")).filter(
    (pl.col("level") == "state") | pl.col("location").is_in(["US", "PR"])
)
_CODES = [fips or "US" for fips in _PLACES["fips"]]
_SIZES = _PLACES["population"].cast(pl.Float64).to_numpy() / 1e5


def write_hub(hub: Path) -> None:
    _write(hub / layout.TASKS, "{}")
    places = _PLACES.select("population", location=pl.Series(_CODES), location_name="name")
    _write(hub / layout.LOCATIONS, places.write_csv())
    _git(hub, "init", "--quiet")
    for number in range(N_ROUNDS):
        add_round(hub, number)
    first, second, third, fourth = sorted(hub.glob("model-output/*/*.csv"))[:400:100]
    first.write_text(re.sub(r'(0\.01"?,)', r"\1-1", first.read_text(), count=1))
    second.rename(second.with_name(second.name.replace("-team", " -team")))
    third.write_bytes(third.read_bytes()[:9999])
    fourth.write_text("<html>Not Found</html>")


def add_round(hub: Path, number: int) -> None:
    """Wednesday's release, and the teams' submissions."""
    round_id, rng = _FIRST_ROUND + timedelta(weeks=number), np.random.default_rng(number)
    wednesday, release = round_id - timedelta(days=3), _release(round_id)
    _write(hub / layout.NEWEST_DATA[0], release.write_csv(quote_style="non_numeric"))
    _git(hub, "add", layout.NEWEST_DATA[0])
    _git(hub, "commit", "--quiet", "--message", "Update", at=f"{wednesday}T18:00:00Z")
    snapshot = release.select(
        "location",
        "location_name",
        "weekly_rate",
        as_of=wednesday,
        target=pl.lit("wk inc flu hosp"),
        target_end_date="date",
        observation="value",
    )
    if number == 60:
        rerun = snapshot.tail(250).with_columns(pl.col("observation") - 1)
        snapshot = pl.concat([rerun.filter(pl.col("observation") > 0), snapshot])
    with (hub / layout.TIME_SERIES[0]).open("a") as file:
        file.write(snapshot.write_csv(include_header=number == 0))
    for model in rng.choice(N_MODELS, MODELS_A_ROUND, replace=False):
        name = "FluSight-baseline" if model == 0 else f"team{model}-model"
        rows = _submission(round_id, model, rng)
        text = rows.write_csv(quote_style="non_numeric" if model % 3 == 0 else "necessary")
        _write(hub / "model-output" / name / f"{round_id}-{name}.csv", text)


def _level(weeks: np.ndarray) -> np.ndarray:
    """Locations x weeks since the first."""
    return _SIZES[:, None] * np.exp(2 * np.cos(2 * np.pi * (weeks + 4) / 52.18))


def _release(round_id: date) -> pl.DataFrame:
    weeks = np.arange((round_id - _FIRST_WEEK).days // 7)
    values = (_level(weeks) * (1 - 0.1 * 0.5 ** weeks[::-1])).round()
    return pl.DataFrame(
        {
            "date": np.tile(np.datetime64(_FIRST_WEEK) + 7 * weeks, len(_CODES)),
            "location": np.repeat(_CODES, len(weeks)),
            "location_name": np.repeat(_PLACES["name"].to_numpy(), len(weeks)).astype(str),
            "value": values.ravel().astype(int),
            "weekly_rate": (values / _SIZES[:, None]).ravel(),
        }
    )


def _submission(round_id: date, model: int, rng: np.random.Generator) -> pl.DataFrame:
    """Every team gives quantiles, a third rate changes too, and a few samples."""
    medians = _level((round_id - _FIRST_WEEK).days // 7 + np.arange(4))[..., None]
    medians = medians * rng.lognormal(0, 0.3, medians.shape)
    odds = (LEVELS / (1 - LEVELS)) ** 0.3
    values = (medians * odds).round(0 if model % 2 else 9)
    parts = [_rows(round_id, "wk inc flu hosp", "quantile", [f"{x:g}" for x in LEVELS], values)]
    if model % 3 == 1:
        chances = rng.dirichlet(np.ones(5), medians.shape[:2])
        parts.append(_rows(round_id, "wk flu hosp rate change", "pmf", RATE_CHANGES, chances))
    if model % 40 == 2:
        draws = (medians * rng.lognormal(0, 0.3, (*medians.shape[:2], 100))).round()
        parts.append(
            _rows(round_id, "wk inc flu hosp", "sample", list(map(str, range(100))), draws)
        )
    return pl.concat(parts)


def _rows(
    round_id: date, target: str, kind: str, ids: list[str], values: np.ndarray
) -> pl.DataFrame:
    places, horizons, positions = np.indices(values.shape).reshape(3, -1)
    return pl.DataFrame(
        {
            "reference_date": round_id,
            "target": target,
            "horizon": horizons,
            "target_end_date": np.datetime64(round_id) + 7 * horizons,
            "location": pl.Series(_CODES).gather(places),
            "output_type": kind,
            "output_type_id": pl.Series(ids).gather(positions),
            "value": values.ravel(),
        }
    )


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def _git(hub: Path, *arguments: str, at: str = "2023-10-01T00:00:00Z") -> None:
    identity = ["-c", "user.name=simulator", "-c", "user.email=simulator@example.org"]
    variables = {**os.environ, "GIT_COMMITTER_DATE": at, "GIT_CONFIG_GLOBAL": os.devnull}
    subprocess.run(["git", "-C", hub, *identity, *arguments], env=variables, check=True)
