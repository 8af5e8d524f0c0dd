"""A hub of our own making, unlike any that we ship, and with no description.

Its rounds are Mondays and its weeks end on Friday. It has other column names, two age groups, a
percentage, five odd levels, samples, comments in its rules, two blocks of rounds, Parquet alone,
codes that look like states', and a few weeks of history.
"""

import json
from datetime import date, timedelta

import polars as pl

from tests.helpers import write

ROUNDS = [date(2021, 3, 1) + timedelta(weeks=n) for n in range(4)]
CODES = ["NL", "PE", "MA", "DE"]
LEVELS = [0.1, 0.33, 0.5, 0.67, 0.9]
AGES = ["0-17", "65+"]
FIRST_WEEK = date(2021, 1, 8)


def _block(rounds, codes):
    ids = {
        "_comment": "Weeks end on Friday.",
        "made_on": {"required": None, "optional": list(map(str, rounds))},
        "measure": {"required": ["positivity"], "optional": None},
        "age_group": {"required": None, "optional": AGES},
        "weeks_ahead": {"required": [1, 2], "optional": [3]},
        "week_ending": {"optional": [str(ROUNDS[0] + timedelta(4 + 7 * n)) for n in range(-3, 9)]},
        "district": {"required": None, "optional": codes},
    }
    limits = {"type": "double", "minimum": 0, "maximum": 100}
    samples = {"type": "integer", "min_samples_per_task": 20, "max_samples_per_task": 30}
    samples["compound_taskid_set"] = ["made_on", "measure", "age_group", "district"]
    task = {
        "task_ids": ids,
        "output_type": {
            "quantile": {"output_type_id": {"required": LEVELS}, "value": limits},
            "sample": {"output_type_id_params": samples, "is_required": True, "value": limits},
        },
        "target_metadata": [
            {
                "target_id": "positivity",
                "target_name": "RSV tests that were positive",
                "target_units": "percent",
                "target_keys": {"measure": "positivity"},
                "time_unit": "week",
            }
        ],
    }
    due = {"relative_to": "made_on", "start": -3, "end": 1}
    return {"round_id": "made_on", "model_tasks": [task], "submissions_due": due}


def observations():
    """A week comes out on the Monday after it, a tenth too low, and is corrected a week on."""
    weeks = [FIRST_WEEK + timedelta(weeks=n) for n in range(15)]
    return pl.DataFrame(
        {"as_of": week + timedelta(days), "measure": "positivity", "age_group": age}
        | {"district": code, "date": week, "observation": share * (20 + 3 * n + n % 3 + 5 * place)}
        for n, week in enumerate(weeks)
        for days, share in ((3, 0.9), (10, 1.0))
        for age in AGES
        for place, code in enumerate(CODES)
    )


def write_hub(folder, data=None):
    rules = {"rounds": [_block(ROUNDS[:2], CODES[:3]), _block(ROUNDS[2:], CODES)]}
    write(folder / "hub-config" / "tasks.json", f"// Ours.\n{json.dumps(rules, indent=1)}")
    write(
        folder / "hub-config" / "admin.json", '{"name": "Valley Watch", "file_format": ["parquet"]}'
    )
    (folder / "target-data").mkdir(exist_ok=True)
    rows = observations() if data is None else data
    rows.write_parquet(folder / "target-data" / "time-series.parquet")
    team = folder / "model-output" / "valley-baseline"
    team.mkdir(parents=True, exist_ok=True)
    for day in ROUNDS:
        pl.DataFrame(
            {"made_on": day, "measure": "positivity", "age_group": age, "weeks_ahead": ahead}
            | {"week_ending": day + timedelta(7 * ahead - 3), "district": code}
            | {"output_type": "quantile", "output_type_id": level, "value": 30 + 40 * level}
            for age in AGES
            for ahead in (1, 2, 3)
            for code in CODES[:3]
            for level in LEVELS
        ).write_parquet(team / f"{day}-valley-baseline.parquet")
    return folder
