"""A submission's file: its name, and its rows as CSV or Parquet."""

import io
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import Block

_NAME = re.compile(
    r"(\d{4}-\d\d-\d\d)-(\w+-\w+)(\.(gz|gzip|snappy|zstd|brotli|lz4))?\.(\w+)", re.ASCII
)
_OTHER_SEPARATORS = {b";": "semicolons", b"\t": "tabs"}
_WRITABLE = ("csv", "parquet", "arrow")


def parts_of_name(path: Path) -> tuple[date, str, str] | None:
    """Split a submission's file name into round, model and format.

    Return None if it is not named as a hub wants.
    """
    try:
        named = _NAME.fullmatch(path.name)
        return (date.fromisoformat(named[1]), named[2], named[5]) if named else None
    except ValueError:
        return None


def path_of(folder: Path, round_id: date, model: str, formats: Sequence[str]) -> Path:
    """Return a submission's path. It is a CSV file unless the hub takes only another format."""
    suffix = next((each for each in _WRITABLE if each in formats), "csv")
    return folder / "model-output" / model / f"{round_id}-{model}.{suffix}"


def problems_of_place(path: Path, formats: Sequence[str]) -> list[str]:
    """Check that the hub takes the file's format, and that the round has no second file."""
    found = []
    if formats and path.suffix[1:] not in formats:
        found.append(f"The hub takes {' or '.join(formats)} files, and not {path.suffix[1:]}.")
    if path.parent.parent.name == "model-output":
        start = path.name.partition(".")[0] + "."
        found += [
            f"The hub takes one file a round, and {other} is there too. Move it."
            for other in sorted(path.parent.glob("*"))
            if other != path and other.name.startswith(start)
        ]
    return found


def read(path: Path) -> pl.DataFrame:
    """Read a submission's cells as text."""
    try:
        content = path.read_bytes()
        if path.suffix not in (".parquet", ".arrow"):
            header = content.partition(b"\n")[0]
            for mark, name in _OTHER_SEPARATORS.items():
                if header.count(mark) > header.count(b","):
                    raise FluhouseError(
                        f"{path}, line 1: its cells are separated by {name}, and a hub takes only "
                        "commas. Save it with commas between the cells, and a decimal point."
                    )
            return pl.read_csv(content, infer_schema=False, null_values=["NA", ""])
        rows = (pl.read_parquet if path.suffix == ".parquet" else pl.read_ipc)(io.BytesIO(content))
        return rows.select(pl.all().cast(pl.String).replace(["NA", ""], [None, None]))
    except OSError as error:
        cause = error.strerror or str(error)
    except pl.exceptions.PolarsError as error:
        cause = str(error).partition("\n")[0]
    raise FluhouseError(f"{path} cannot be read as a submission: {cause}. Correct or move it.")


def content(rows: pl.DataFrame, path: Path, rules: Rules, block: Block) -> bytes:
    """Encode rows of text as a file. Parquet and Arrow get the hubverse's column types."""
    if path.suffix == ".csv":
        return rows.write_csv().encode()
    columns, outputs = rules.columns, [o for t in rules.tasks for o in t.output_type.values()]
    types: dict[str | None, type[pl.DataType]] = {
        name: pl.Int32
        for name in rows.columns
        if all(
            isinstance(value, int)
            for task in block.model_tasks
            if (choices := task.task_ids.get(name))
            for value in (*(choices.required or ()), *(choices.optional or ()))
        )
        and rules.allowed(name)
    }
    types["output_type_id"] = _id_type(rules)
    days = [name for name in (columns.round, columns.end_date) if name and name in rows]
    rows = rows.with_columns(pl.col(days).str.to_date("%Y-%m-%d"))
    types["value"] = pl.Int32 if all(o.value.type == "integer" for o in outputs) else pl.Float64
    typed = rows.cast({name: kind for name, kind in types.items() if name and name in rows})
    (typed.write_parquet if path.suffix == ".parquet" else typed.write_ipc)(buffer := io.BytesIO())
    return buffer.getvalue()


def _id_type(rules: Rules) -> type[pl.DataType]:
    given = {"character": pl.String, "double": pl.Float64, "integer": pl.Int32}
    if rules.output_type_id_datatype in given:
        return given[rules.output_type_id_datatype]
    outputs = [each for task in rules.tasks for each in task.output_type.values()]
    ids = [v for o in outputs for v in o.output_type_id.required or o.output_type_id.optional or ()]
    kinds = {type(each) for each in ids if each not in (None, "NA")}
    for samples in filter(None, (each.output_type_id_params for each in outputs)):
        kinds.add(int if samples.type == "integer" else str)
    return pl.String if str in kinds or not kinds else pl.Float64 if float in kinds else pl.Int32
