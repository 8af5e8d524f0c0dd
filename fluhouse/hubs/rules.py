"""What a hub accepts, by its own configuration files."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from pydantic import ValidationError

from fluhouse.documents import parsed
from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.columns import Columns, columns_of
from fluhouse.hubs.own_checks import OwnChecks, own_checks
from fluhouse.hubs.tasks_json import Block, ModelTask, TasksJson

# A string, which is kept, or a comment or a last comma, which JSON does not allow.
_COMMENT = re.compile(r'("(?:\\.|[^"\\])*")|(?://|#)[^\n]*|/\*.*?\*/', re.DOTALL)
_LAST_COMMA = re.compile(r'("(?:\\.|[^"\\])*")|,(?=\s*[]}])')


@dataclass(frozen=True)
class Rules:
    """What a hub accepts, as read from its `hub-config` folder."""

    # Where they come from, for messages.
    source: str
    blocks: Sequence[Block] = ()
    columns: Columns = field(default_factory=Columns)
    metadata_schema: dict[str, Any] | None = None
    file_formats: Sequence[str] = ()
    output_type_id_datatype: str = "auto"
    # The text of its `validations.yml`, if it has one.
    validations: str | None = None
    # What its `admin.json` calls it and its repository.
    names: Sequence[str] = ()
    # Of its target data, if its `target-data.json` says.
    date_column: str | None = None

    @property
    def tasks(self) -> list[ModelTask]:
        """The model tasks of all blocks of rounds."""
        return [task for block in self.blocks for task in block.model_tasks]

    def allowed(self, column: str | None) -> list[str]:
        """List the values that any model task allows in a column."""
        return list(dict.fromkeys(value for task in self.tasks for value in task.allowed(column)))

    @property
    def round_ids(self) -> list[date]:
        """The dates of all rounds, in order."""
        return sorted(map(date.fromisoformat, self.allowed(self.columns.round)))

    def own_checks(self, round_id: date | None = None) -> OwnChecks:
        """Read the checks that the hub's `validations.yml` adds, for a round or for all."""
        return own_checks(self.validations or "", round_id)

    def block_of(self, round_id: date) -> Block | None:
        """Find the block that lists a round, or None."""
        listed = (b for b in self.blocks for t in b.model_tasks if self._is_open(t, round_id))
        return next(listed, None)

    def first_round_of(self, block: Block) -> date | None:
        """Return the date of the block's first round, or None if it lists no round."""
        days = (day for task in block.model_tasks for day in task.allowed(self.columns.round))
        return min(map(date.fromisoformat, days), default=None)

    def of_round(self, round_id: date) -> Block:
        """Return the round's block, with only the model tasks that are open in it."""
        if block := self.block_of(round_id):
            tasks = [task for task in block.model_tasks if self._is_open(task, round_id)]
            formats = block.file_format or list(self.file_formats)
            return block.model_copy(update={"model_tasks": tasks, "file_format": formats})
        days = self.round_ids
        nearest = min(days, key=lambda day: abs(day - round_id))
        hint = f"its last is {days[-1]}" if round_id > days[-1] else f"the nearest is {nearest}"
        raise FluhouseError(
            f"{self.source} has no round of {round_id}; {hint}. Pull the hub's newest version, or "
            "choose another round."
        )

    def _is_open(self, task: ModelTask, round_id: date) -> bool:
        return str(round_id) in task.allowed(self.columns.round)


def read_rules(source: str, files: layout.Files, location_column: str | None = None) -> Rules:
    """Parse and check a hub's configuration. `source` names its `tasks.json` in messages."""
    try:
        tasks = TasksJson.model_validate(lenient_json(source, files[layout.TASKS]))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise FluhouseError(f"{source}, {place}: {first['msg']}. Use the hub's own file.") from None
    if (columns := columns_of(tasks.rounds, location_column)) is None:
        raise FluhouseError(f"{source} has no rounds that are dates, so fluhouse cannot serve it.")
    admin, schema, data = (
        json_object(f"{name} of {source}", files.get(name, "{}"))
        for name in (layout.ADMIN, layout.METADATA_SCHEMA, layout.TARGET_DATA)
    )
    repository = admin.get("repository") or admin.get("repository_url")
    rules = Rules(
        source,
        tasks.rounds,
        columns,
        schema or None,
        [formats] if isinstance(formats := admin.get("file_format") or [], str) else formats,
        tasks.output_type_id_datatype,
        files.get(layout.VALIDATIONS),
        [str(name) for name in (admin.get("name"), repository) if name],
        data.get("date_col"),
    )
    _check_values(rules)
    return rules


def lenient_json(name: str, text: str) -> Any:
    """Parse JSON that may have comments and last commas. Its lines keep their numbers."""
    for pattern in (_COMMENT, _LAST_COMMA):
        text = pattern.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    try:
        return parsed(name, text, partial(json.loads, strict=False))
    except ValueError as error:
        raise FluhouseError(f"{name} is not JSON: {error}. Use the hub's own file.") from None


def json_object(name: str, text: str) -> dict[str, Any]:
    """Parse lenient JSON that must be an object. `name` names the file in messages."""
    if not isinstance(found := lenient_json(name, text), dict):
        raise FluhouseError(f"{name} is no JSON object. Use the hub's own file.")
    return found


def _check_values(rules: Rules) -> None:
    columns = rules.columns
    try:
        for day in (*rules.allowed(columns.round), *rules.allowed(columns.end_date)):
            date.fromisoformat(day)
        for horizon in rules.allowed(columns.horizon):
            if abs(int(horizon)) > 1000:
                raise ValueError(f"there is no horizon {horizon}")
        for level in (level for task in rules.tasks for level in task.levels.allowed):
            if not 0 <= float(level) <= 1:
                raise ValueError(f"there is no level {level}")
    except ValueError as error:
        raise FluhouseError(f"{rules.source}: {error}. Use the hub's own file.") from None
