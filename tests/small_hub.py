"""A small hub of our own making, with one round."""

import json

from fluhouse.models.distributions import LEVELS
from fluhouse.models.targets import RATE_CHANGES
from tests.helpers import write

ROUND = "2019-01-05"
WEEKS = [ROUND, "2019-01-12", "2019-01-19", "2019-01-26"]


def _task(target, is_weekly, **output_types):
    choices = {
        "reference_date": [ROUND],
        "target": [target],
        "horizon": [0, 1, 2, 3] if is_weekly else None,
        "location": ["US", "25", "48", "50"],
        "target_end_date": WEEKS if is_weekly else None,
    }
    task_ids = {name: {"required": None, "optional": given} for name, given in choices.items()}
    return {"task_ids": task_ids, "output_type": output_types}


def _output(ids, is_required=False):
    value = {"type": "double", "minimum": 0}
    return {"output_type_id": {"required": ids}, "is_required": is_required, "value": value}


def write_hub(folder):
    levels = [round(level, 3) for level in LEVELS]
    limits = {"min_samples_per_task": 100, "max_samples_per_task": 100, "max_length": 15}
    limits["compound_taskid_set"] = ["reference_date", "location", "target"]
    samples = {
        "output_type_id_params": {"type": "character", **limits},
        "value": {"type": "integer"},
    }
    shares = samples | {"value": {"type": "double", "maximum": 1}}
    tasks = [
        _task("wk inc flu hosp", True, quantile=_output(levels, True), sample=samples),
        _task("wk inc flu prop ed visits", True, quantile=_output(levels), sample=shares),
        _task("wk flu hosp rate change", True, pmf=_output(RATE_CHANGES)),
        _task("peak inc flu hosp", False, quantile=_output(levels)),
        _task("peak week inc flu hosp", False, pmf=_output(WEEKS)),
    ]
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    files = {
        "tasks": {
            "rounds": [{"round_id": "reference_date", "model_tasks": tasks, "submissions_due": due}]
        },
        "admin": {"file_format": ["csv"]},
        "model-metadata-schema": {
            "properties": {"license": {"enum": ["CC-BY-4.0"]}},
            "required": ["team_abbr", "license"],
        },
    }
    for name, content in files.items():
        write(folder / "hub-config" / f"{name}.json", json.dumps(content))
    return folder
