"""The least that a hub can be, for tests that give it one oddity each."""

import json
import os
import re
import subprocess
from datetime import date, timedelta

from tests.helpers import write

WEEKS = [date(2024, 11, 2) + timedelta(weeks=n) for n in range(12)]
LEVELS = [0.25, 0.5, 0.75]


def write_hub(folder, files, targets=("cases",), unit="count", end=-3, **task_ids):
    """`files` holds the text of each of its files by its path."""
    ids = {"reference_date": WEEKS[4:8], "horizon": [0, 1], "location": ["North", "South"]}
    ids = json.loads(json.dumps(ids | {"target_end_date": WEEKS[4:9]} | task_ids, default=str))
    tasks = [
        {
            "task_ids": {k: {"optional": v} for k, v in ({"target": [name]} | ids).items() if v},
            "output_type": {"quantile": {"output_type_id": {"required": LEVELS}}},
            "target_metadata": [{"target_keys": {"target": name}, "target_units": unit}],
        }
        for name in targets
    ]
    block = {"model_tasks": tasks, "submissions_due": {"start": -6, "end": end}}
    write(folder / "hub-config" / "tasks.json", json.dumps({"rounds": [block]}))
    (folder / "model-output").mkdir(exist_ok=True)
    for name, text in files.items():
        write(folder / name, text)
    return folder


def table(header, *rows):
    return "".join(f"{line}\n" for line in (header, *(",".join(map(str, row)) for row in rows)))


def submission(day, target="cases", place="North", model="a-team"):
    """A file by its path, whose quantiles are 6, 8 and 10."""
    header = (
        "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
    )
    rows = ((day, target, 0, day, place, "quantile", level, 4 + 8 * level) for level in LEVELS)
    return {f"model-output/{model}/{day}-{model}.csv": table(header, *rows)}


def commit_all(folder, day):
    times = dict.fromkeys(["GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"], f"{day}T17:00:00Z")
    author = "-c", "user.name=A", "-c", "user.email=a@example.org"
    for arguments in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Add data"]):
        subprocess.run(["git", "-C", folder, *arguments], check=True, env=os.environ | times)


def lines_in(message):
    """The lines for fluhouse.toml that a message gives."""
    return "\n".join(re.findall(r'(?m)^(?:\[hubs\..*\]|[\w"-]+ = .*)$', str(message))) + "\n"
