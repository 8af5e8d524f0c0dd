"""The parts of a hub's `tasks.json` that we read, in any version of the hubverse's schema."""

from datetime import date, timedelta
from typing import Any, Self

from pydantic import AliasChoices, BaseModel, Field, model_validator


class Choices(BaseModel):
    """The required and optional values of a column."""

    required: list[str | int | float | None] | None = None
    optional: list[str | int | float | None] | None = None

    @property
    def needed(self) -> list[str]:
        """The required values, as text."""
        return _texts(self.required)

    @property
    def allowed(self) -> list[str]:
        """The required and the optional values, as text."""
        return list(dict.fromkeys([*self.needed, *_texts(self.optional)]))


class Samples(BaseModel):
    """A task's rules for samples: how many, and how they are named and grouped."""

    min_samples_per_task: int = 1
    max_samples_per_task: int = 1000
    type: str = "character"
    max_length: int | None = None
    # The columns that are the same throughout one sample. Without it, all are.
    compound_taskid_set: list[str] | None = None
    is_required: bool = False


class Values(BaseModel):
    """The type and bounds of the `value` column."""

    type: str = "double"
    minimum: float | None = None
    maximum: float | None = None


class OutputType(BaseModel):
    """A task's rules for one output type, such as quantile or pmf."""

    output_type_id: Choices = Field(
        Choices(), validation_alias=AliasChoices("output_type_id", "type_id")
    )
    output_type_id_params: Samples | None = None
    is_required: bool | None = None
    value: Values = Values()

    @model_validator(mode="after")
    def _say_if_required(self) -> Self:
        """Fill in `is_required` where the file leaves it out.

        Before version 4, an output type was required if any of its ids was.
        """
        if self.is_required is None:
            samples = self.output_type_id_params
            self.is_required = (
                samples.is_required if samples else bool(self.output_type_id.required)
            )
        return self


class TargetMetadata(BaseModel):
    """What a hub says of one target: its name, unit and type."""

    target_id: str | None = None
    target_name: str | None = None
    target_units: str | None = None
    target_keys: dict[str, str | list[str]] | None = None
    target_type: str = "continuous"
    is_step_ahead: bool = True
    time_unit: str | None = None

    def describes(self, keys: dict[str, str]) -> bool:
        """Tell whether this metadata is for the target with these key values."""
        own = (self.target_keys or {}).items()
        return all(
            keys.get(name) in (value if isinstance(value, list) else [value]) for name, value in own
        )


class ModelTask(BaseModel):
    """A group of targets that share their task columns and output types."""

    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]
    target_metadata: list[TargetMetadata] = []

    def allowed(self, column: str | None) -> list[str]:
        """List the values that the task allows in a column."""
        return self.task_ids.get(column or "", Choices()).allowed

    def needed(self, column: str | None) -> list[str]:
        """List the values that the task requires in a column."""
        return self.task_ids.get(column or "", Choices()).needed

    @property
    def samples(self) -> Samples | None:
        """The rules for samples, or None if the task takes no samples."""
        return self.output_type.get("sample", OutputType()).output_type_id_params

    @property
    def levels(self) -> Choices:
        """The task's quantile levels."""
        return self.output_type.get("quantile", OutputType()).output_type_id


class Due(BaseModel):
    """A submission window. Each end is a date, or a number of days from the round's date."""

    start: int | date
    end: int | date

    def window(self, round_id: date) -> tuple[date, date]:
        """Return the first and last day on which the round takes submissions."""
        start, end = (
            day if isinstance(day, date) else round_id + timedelta(days=max(min(day, 9999), -9999))
            for day in (self.start, self.end)
        )
        return start, end


class Block(BaseModel):
    """Rounds that share their model tasks."""

    round_id: str = "reference_date"
    model_tasks: list[ModelTask]
    submissions_due: Due | None = None
    file_format: list[str] | None = None


class TasksJson(BaseModel):
    """The top level of a `tasks.json`."""

    rounds: list[Block]
    output_type_id_datatype: str = "auto"

    @model_validator(mode="before")
    @classmethod
    def _without_comments(cls, given: Any) -> Any:
        return _uncommented(given)


def _uncommented(given: Any) -> Any:
    """Drop keys such as `_comment`, which stand in for JSON's missing comments."""
    if isinstance(given, list):
        return [_uncommented(each) for each in given if isinstance(each, dict)] or given
    if not isinstance(given, dict):
        return given
    return {
        key: _uncommented(value)
        for key, value in given.items()
        if key[:1] not in "_$#/" and key.lower() not in ("comment", "comments")
    }


def _texts(choices: list[str | int | float | None] | None) -> list[str]:
    """Convert choices to text, without nulls and the "NA" that older schemas write for them."""
    whole = (int(c) if isinstance(c, float) and c.is_integer() else c for c in choices or ())
    return [str(choice) for choice in whole if choice not in (None, "NA")]
