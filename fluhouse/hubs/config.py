"""What a hub accepts: its `tasks.json` and metadata schema, or FluSight's rules without them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.hubs.targets import RATE_CHANGES, TARGETS
from fluhouse.warehouse.reference import seed_rows

Model = TypeVar("Model", bound=BaseModel)

_OUR_CHECKS = ("opt_check_tbl_horizon_timediff", "opt_check_tbl_counts_lt_popn")
_LEVELS = [0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99]


class Choices(BaseModel):
    required: list[str | int | float] | None = None
    optional: list[str | int | float] | None = None

    @property
    def needed(self) -> list[str]:
        return [str(choice) for choice in self.required or ()]

    @property
    def allowed(self) -> list[str]:
        return [*self.needed, *map(str, self.optional or ())]


class Samples(BaseModel):
    min_samples_per_task: int
    max_samples_per_task: int
    type: str = "character"
    max_length: int | None = None
    # The columns that are the same throughout one sample. Without it, all are.
    compound_taskid_set: list[str] | None = None


class Values(BaseModel):
    type: str = "double"
    minimum: float | None = None
    maximum: float | None = None


class OutputType(BaseModel):
    output_type_id: Choices = Choices()
    output_type_id_params: Samples | None = None
    is_required: bool = False
    value: Values = Values()


class ModelTask(BaseModel):
    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]

    def allowed(self, column: str) -> list[str]:
        return self.task_ids.get(column, Choices()).allowed

    def needed(self, column: str) -> list[str]:
        return self.task_ids.get(column, Choices()).needed


class _Due(BaseModel):
    """Days, or numbers of days from the round's date."""

    start: int | date
    end: int | date

    def window(self, round_id: date) -> tuple[date, date]:
        start, end = (
            day if isinstance(day, date) else round_id + timedelta(days=day)
            for day in (self.start, self.end)
        )
        return start, end


class _Round(BaseModel):
    model_tasks: list[ModelTask]
    submissions_due: _Due | None = None
    file_format: list[str] | None = None


class _Admin(BaseModel):
    file_format: list[str] = []


class _Tasks(BaseModel):
    rounds: list[_Round]


@dataclass(frozen=True)
class Hub:
    """What one round of a hub takes."""

    name: str
    reference_date: date
    tasks: dict[str, ModelTask]
    metadata_schema: dict[str, Any] | None = None
    # The first and the last day on which it takes submissions.
    window: tuple[date, date] | None = None
    file_formats: Sequence[str] = ()
    # Those in its `validations.yml` that we do not have.
    other_checks: Sequence[str] = ()


def tasks_file(path: Path) -> Path | None:
    """`path` may be a hub, its `hub-config` folder or the file itself."""
    candidates = (path / "hub-config" / "tasks.json", path / "tasks.json", path)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def read_hub(path: Path, reference_date: date) -> Hub:
    if (found := tasks_file(path)) is None:
        raise FluhouseError(f"{path} has no tasks.json. Give --hub a checkout of the hub.")
    rounds = _parsed(_Tasks, found).rounds
    every = [task for round_ in rounds for task in round_.model_tasks]
    open_tasks = [task for task in every if str(reference_date) in task.allowed("reference_date")]
    if not open_tasks:
        last = max((day for task in every for day in task.allowed("reference_date")), default=None)
        raise FluhouseError(
            f"{found} has no round of {reference_date}; its last is {last}. Pull the hub's newest "
            "version, or choose another round."
        )
    own = next(round_ for round_ in rounds if open_tasks[0] in round_.model_tasks)
    schema, admin = (found.with_name(f"{n}.json") for n in ("model-metadata-schema", "admin"))
    return Hub(
        str(found),
        reference_date,
        {target: task for task in open_tasks for target in task.allowed("target")},
        _json(schema) if schema.exists() else None,
        own.submissions_due.window(reference_date) if own.submissions_due else None,
        own.file_format or (_parsed(_Admin, admin).file_format if admin.exists() else ()),
        _other_checks(found.with_name("validations.yml")),
    )


def _other_checks(path: Path) -> list[str]:
    """Read the hub's own extra checks.

    Its values may be R code, so the file is read as plain text in YAML's structure.
    """
    if not path.exists():
        return []
    try:
        stages = yaml.load(path.read_bytes(), yaml.BaseLoader) or {}
        checks = (each for by in stages.values() for at in by.values() for each in at.items())
        return [name for name, check in checks if check["fn"] not in _OUR_CHECKS]
    except (yaml.YAMLError, AttributeError, TypeError, KeyError):
        return [f"those in {path}, which cannot be read"]


def reference_dates(tasks_json: bytes) -> list[date]:
    try:
        rounds = _Tasks.model_validate_json(tasks_json).rounds
    except ValidationError:
        raise ValueError("it is not a hub's tasks.json, or is cut short") from None
    tasks = (task for round_ in rounds for task in round_.model_tasks)
    return sorted({date.fromisoformat(d) for task in tasks for d in task.allowed("reference_date")})


def flusight_rules(reference_date: date) -> Hub:
    """The rules of 2025-26, which know neither the open rounds nor the weeks of a peak."""
    places = seed_rows("us_locations")
    locations = [
        row["fips"] for row in places if row["level"] == "state" or row["location"] == "PR"
    ]
    quantiles = OutputType(output_type_id=Choices(required=list(_LEVELS)), is_required=True)
    samples = Samples(
        min_samples_per_task=100,
        max_samples_per_task=100,
        max_length=15,
        compound_taskid_set=["reference_date", "location", "target"],
    )
    output_types = {
        "incidence": {"quantile": quantiles, "sample": OutputType(output_type_id_params=samples)},
        "rate_change": {"pmf": OutputType(output_type_id=Choices(required=list(RATE_CHANGES)))},
        "peak_height": {"quantile": quantiles},
        "peak_week": {"pmf": OutputType()},
    }
    anywhere = {"location": Choices(optional=["US", *locations])}
    weekly = {**anywhere, "horizon": Choices(optional=[-1, 0, 1, 2, 3])}
    tasks = {
        name: ModelTask(
            task_ids=anywhere if target.startswith("peak") else weekly,
            output_type=output_types[target],
        )
        for name, (_, target) in TARGETS.items()
    }
    window = _Due(start=-6, end=-3).window(reference_date)
    return Hub("FluSight's rules of 2025-26", reference_date, tasks, window=window)


def _parsed(model: type[Model], path: Path) -> Model:
    try:
        return model.model_validate(_json(path))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise FluhouseError(f"{path}, {place}: {first['msg']}. Use the hub's own file.") from None


def _json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise FluhouseError(f"{path} is not JSON: {error}. Use the hub's own file.") from None
