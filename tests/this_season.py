"""The five hubs as they are served in 2026-27, with rules of our own writing and simulated data.

Each has the real one's habits: which files exist, how places are called, and who reports late.
"""

import io
import json
from datetime import date, timedelta

import numpy as np
import polars as pl

from fluhouse.models.distributions import LEVELS
from tests import quick_models

HUBS = ["flusight", "covid", "rsv", "metrocast", "respicast"]
ROUND, WEDNESDAY = date(2026, 12, 19), date(2026, 12, 16)
WEEK = timedelta(weeks=1)
ROUNDS = [ROUND + n * WEEK for n in range(-4, 4)]
LAST_WEEK = ROUNDS[-1] + 3 * WEEK
STATES = {"US": 3e8, "06": 4e7, "08": 6e6, "37": 1e7}
CITIES = ["denver", "colorado", "north-carolina", "nenc"]
CALIFORNIA = ["california", "bay-area", "greater-sierra-sacramento"]
TEAM = """
[submission]
team_name = "A team"
license = "CC-BY-4.0"
website_url = "https://example.org"
model_contributors = [{ name = "A", affiliation = "B", email = "a@example.org" }]
"""
CHECKS = """
default:
  validate_model_data:
    dates: { fn: opt_check_tbl_horizon_timediff }
    under_population:
      fn: opt_check_tbl_counts_lt_popn
      args: { targets: !expr "list(target = 'wk inc flu hosp')" }
    visits:
      fn: cstm_check_tbl_value_max
      args:
        targets: !expr list(target = 'wk inc flu prop ed visits')
        max_value: 0.25
    admissions:
      fn: cstm_check_tbl_value_max_popn_frac
      args:
        targets: !expr list(target = c('wk inc flu hosp', "peak inc flu hosp"))
        popn_frac: 0.3
"""


def settings(url, more=""):
    urls = "".join(f"[hubs.{name}]\nurl = '{url}/hubs/{name}'\n" for name in HUBS)
    return f"{quick_models.TOML}{TEAM}[weekly]\nsources = ['flusight']\n{urls}{more}"


def files(day=WEDNESDAY, newest=ROUND - WEEK, window_ends=None):
    """Every hub's files on `day`, when the newest week has come out. `window_ends` goes by hub."""
    ends = {"metrocast": -2, "respicast": 0} | (window_ends or {})
    found = {}
    for hub, disease in zip(HUBS, ("flu", "covid", "rsv"), strict=False):
        admissions, visits = f"wk inc {disease} hosp", f"wk inc {disease} prop ed visits"
        tasks = [_quantiles(admissions, "count", STATES), _quantiles(visits, "proportion", STATES)]
        peaks = {code: people * 1e-4 for code, people in STATES.items()}
        # Flu's visits in Colorado come close to FluSight's cap.
        shares = dict.fromkeys(STATES, 0.08) | {"08": 0.24 if hub == "flusight" else 0.05}
        rows = pl.concat(
            [
                _releases(admissions, peaks, day, newest, 0),
                _releases(visits, shares, day, newest, 4),
            ]
        )
        found[f"{hub}/hub-config/tasks.json"] = _rules([tasks], ends.get(hub, -3))
        if hub == "flusight":
            found["flusight/target-data/time-series.csv"] = rows.write_csv().rstrip()
        else:
            found[f"{hub}/target-data/time-series.parquet"] = parquet(rows)
    people = "".join(f"\n{code},,{number:.0f}" for code, number in STATES.items())
    return found | {
        "flusight/hub-config/validations.yml": CHECKS,
        "flusight/hub-config/model-metadata-schema.json": "{}",
        "flusight/auxiliary-data/locations.csv": f"location,location_name,population{people}",
        **_metrocast(day, newest, ends["metrocast"]),
        **_respicast(day, ends["respicast"]),
    }


def parquet(rows):
    rows.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def _metrocast(day, newest, window_end):
    past = [_quantiles("Flu ED visits pct", "percent", CITIES, [date(2026, 5, 30)])]
    now = [
        _samples("Flu ED visits pct", "percentage", CITIES, ROUNDS[0]),
        _samples("Flu hosp admits", "count", CALIFORNIA, ROUNDS[0] - WEEK),
    ]
    rules = json.loads(_rules([past, now], window_end))
    rules["rounds"][0]["submissions_due"]["end"] = 1
    rules["rounds"][1]["file_format"] = ["parquet"]
    percents = dict.fromkeys(CITIES, 11) | {"colorado": 24}
    admissions = dict(zip(CALIFORNIA, (3000, 900, 400), strict=True))
    rows = pl.concat(
        [
            _releases("Flu ED visits pct", percents, day, newest, 2),
            _releases("Flu hosp admits", admissions, day, newest - WEEK, 0, lag_days=11),
        ]
    )
    fields = ["team_abbr", "model_abbr", "team_name", "license", "website_url"]
    fields += ["model_contributors", "data_sources", "local_fit_jointly"]
    schema = {"properties": {name: {} for name in fields}, "required": fields}
    return {
        "metrocast/hub-config/tasks.json": json.dumps(rules),
        "metrocast/hub-config/admin.json": '{"file_format": ["csv"]}',
        "metrocast/hub-config/model-metadata-schema.json": json.dumps(
            schema | {"additionalProperties": False}
        ),
        "metrocast/target-data/time-series.csv": rows.write_csv(),
    }


def _respicast(day, window_end):
    """Releases come on Fridays, but for a Monday and a week without any. Italy is always late."""
    countries = {"AT": 900, "DE": 1500, "FR": 400, "IT": 1200, "GB-ENG": 40, "MT": None}
    rounds = [each - timedelta(3) for each in ROUNDS]
    task = _quantiles("ILI incidence", "rate", countries, rounds)
    ids = task["task_ids"]
    ids["origin_date"], ids["horizon"] = ids.pop("reference_date"), {"optional": [1, 2, 3, 4]}
    ids["target_end_date"] = {
        "optional": [str(rounds[0] + (n - 1) * WEEK + timedelta(4)) for n in range(12)]
    }
    peaks = {code: peak for code, peak in countries.items() if peak}
    rows = _releases("ILI incidence", peaks, day, ROUND, 1, lag_days=6).select(
        "as_of",
        "target",
        "location",
        truth_date=pl.col("target_end_date") + timedelta(1),
        value="observation",
    )
    rows = rows.remove(pl.col("truth_date") > pl.col("as_of") - WEEK, location="IT")
    found = {"respicast/hub-config/tasks.json": _rules([[task]], window_end, "origin_date")}
    releases = rows.sort("as_of").partition_by("as_of", as_dict=True, include_key=False)
    for number, ((friday,), release) in enumerate(reversed(releases.items())):
        if number == 0:
            found["respicast/target-data/latest-ILI_incidence.csv"] = release.write_csv()
        name = f"snapshots/{friday + timedelta(3 * (number == 2))}-ILI_incidence.csv"
        if number != 4:
            is_british = pl.col("location") == "GB-ENG"
            found[f"respicast/target-data/ERVISS/{name}"] = release.remove(is_british).write_csv()
            found[f"respicast/target-data/FluID/{name}"] = release.filter(is_british).write_csv()
    return found


def _releases(target, peaks, day, newest, decimals, lag_days=4):
    """Whole releases of the last eight weeks, and one from two years before. None revises."""
    weeks = pl.date_range(ROUND - 120 * WEEK, ROUNDS[-1], "1w", eager=True)
    from_peak = ((weeks - ROUND).dt.total_days().to_numpy() / 7 + 26) % 52 - 26
    noise = np.random.default_rng(0).lognormal(0, 0.02, len(weeks))
    wave = (0.05 + 0.95 / np.cosh(from_peak / 6) ** 2) * noise
    values = pl.concat(
        pl.DataFrame(
            {"target_end_date": weeks, "observation": (peak * wave).round(decimals)}
        ).with_columns(target=pl.lit(target), location=pl.lit(code))
        for code, peak in peaks.items()
    )
    ends = [week for week in weeks if week <= newest and week + timedelta(lag_days) <= day]
    return pl.concat(
        values.filter(pl.col("target_end_date") <= week).with_columns(
            as_of=week + timedelta(lag_days)
        )
        for week in ends
        if week == weeks[20] or week >= ROUND - 9 * WEEK
    )


def _rules(blocks, window_end, round_column="reference_date"):
    due = {"relative_to": round_column, "start": -6, "end": window_end}
    rounds = [
        {"round_id": round_column, "model_tasks": tasks, "submissions_due": due} for tasks in blocks
    ]
    return json.dumps({"rounds": rounds})


def _task(target, unit, codes, rounds, first_week):
    weeks = pl.date_range(first_week, rounds[-1] + 3 * WEEK, "1w", eager=True)
    ids = {
        "reference_date": rounds,
        "target": [target],
        "location": codes,
        "target_end_date": weeks,
    }
    return {
        "task_ids": {name: {"optional": list(map(str, given))} for name, given in ids.items()},
        "target_metadata": [{"target_keys": {"target": target}, "target_units": unit}],
    }


def _quantiles(target, unit, codes, rounds=ROUNDS):
    task = _task(target, unit, codes, rounds, rounds[0] - WEEK)
    task["task_ids"]["horizon"] = {"optional": [-1, 0, 1, 2, 3]}
    outputs = {"quantile": {"output_type_id": {"required": LEVELS.round(3).tolist()}}}
    if unit != "rate":
        outputs["sample"] = _hundred_samples(is_required=False)
    return task | {"output_type": outputs}


def _samples(target, unit, codes, first_week):
    outputs = {"sample": _hundred_samples(is_required=True)}
    return _task(target, unit, codes, ROUNDS, first_week) | {"output_type": outputs}


def _hundred_samples(is_required):
    limits = {"min_samples_per_task": 100, "max_samples_per_task": 100, "max_length": 15}
    limits["compound_taskid_set"] = ["reference_date", "target", "location"]
    return {"is_required": is_required, "output_type_id_params": limits, "value": {"minimum": 0}}
