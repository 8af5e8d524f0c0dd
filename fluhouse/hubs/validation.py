"""Why a hub would refuse a submission, as hubValidations checks it (docs/submitting.md).

Each reason names the first forecast that it applies to.
"""

import io
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path

import polars as pl

from fluhouse.hubs.config import Hub, ModelTask, OutputType, Samples
from fluhouse.hubs.submission import COLUMNS, TASK
from fluhouse.hubs.targets import TARGETS

_MAX_SHARE_ADMITTED = 0.3
# FluSight is reported to refuse more from 2026-27 on, though its `tasks.json` allows 1.
_VISITS_CAP, _NEAR_THE_CAP = 0.25, 0.2
_FORECAST = [*TASK, "output_type"]
_VALUE, _ID, _TYPE = pl.col("value"), pl.col("output_type_id"), pl.col("output_type")

Checks = Iterator[tuple[pl.Expr, str]]


def problems(text: str, hub: Hub, populations: Mapping[str, int]) -> list[str]:
    """`text` is the whole CSV file, and `populations` go by the hub's codes."""
    rows = _read(text)
    if wrong := sorted(set(rows.columns) ^ set(COLUMNS)):
        return [f"Its columns must be {', '.join(COLUMNS)}, and {wrong[0]} differs."]
    if rows.is_empty():
        return ["It holds nothing that the hub takes."]
    # The hub reads a level as a number, so 0.50 is 0.5.
    level = pl.when(_TYPE == "quantile").then(_ID.cast(pl.Float64, strict=False).cast(pl.String))
    rows = rows.with_columns(output_type_id=pl.coalesce(level, _ID)).with_columns(
        _VALUE.cast(pl.Float64, strict=False),
        # Stands for the set of tasks that a sample covers.
        extent=pl.struct(TASK).hash().sum().over("target", _TYPE, _ID),
        population=pl.col("location").replace_strict(
            populations, default=None, return_dtype=pl.Int64
        ),
    )
    found = list(_failed(rows, _file_checks(hub.reference_date)))
    for (target,), of_target in rows.group_by("target", maintain_order=True):
        if (task := hub.tasks.get(target)) is None:
            found.append(f"The hub has no target {target}.")
            continue
        found += _failed(of_target, _task_checks(task))
        for name, output_type in task.output_type.items():
            found += _failed(of_target.filter(output_type=name), _output_checks(output_type))
    required = {name for task in hub.tasks.values() for name in task.needed("target")}
    return found + [f"The hub requires {name}." for name in sorted(required - set(rows["target"]))]


def problems_of_place(path: Path, hub: Hub) -> list[str]:
    """What is wrong with writing the submission to `path`."""
    found = []
    if hub.file_formats and "csv" not in hub.file_formats:
        found.append(f"The hub takes {' or '.join(hub.file_formats)} files, and not CSV.")
    start = path.name.removesuffix(path.suffix) + "."
    for other in sorted(path.parent.glob("*")):
        if other != path and other.name.startswith(start):
            found.append(f"The hub takes one file a round, and {other} is there too. Move it.")
    return found


def warnings(text: str, hub: Hub, today: date) -> list[str]:
    """What may make the hub refuse a valid file."""
    found = []
    if hub.window and not hub.window[0] <= today <= hub.window[1]:
        found.append(
            f"The round of {hub.reference_date} is not open today, so the hub would refuse it: it "
            f"takes submissions from {hub.window[0]} to {hub.window[1]}."
        )
    visits = [name for name, (signal, _) in TARGETS.items() if signal == "flu_ed_share"]
    rows = _read(text).filter(pl.col("target").is_in(visits)).cast({"value": pl.Float64})
    if len(high := rows.filter(_VALUE > _NEAR_THE_CAP).sort("value", descending=True)):
        found.append(
            f"The share of visits reaches {high['value'][0]:.3g}, in location "
            f"{', '.join(high['location'].unique(maintain_order=True))}. The hub is reported to "
            f"refuse values over {_VISITS_CAP}."
        )
    if hub.other_checks:
        found.append(f"The hub also runs checks that we cannot: {', '.join(hub.other_checks)}.")
    return found


def _read(text: str) -> pl.DataFrame:
    return pl.read_csv(io.StringIO(text), infer_schema=False, null_values=["NA"])


def _file_checks(round_id: date) -> Checks:
    admissions = [name for name, (signal, _) in TARGETS.items() if signal == "flu_admissions"]
    is_count = pl.col("target").is_in(admissions) & (_TYPE != "pmf")
    horizon = pl.col("horizon").cast(pl.Int16, strict=False)
    by_level = _VALUE.diff().over(_FORECAST, order_by=_ID.cast(pl.Float64, strict=False))
    yield ~_VALUE.is_finite().fill_null(False), "a value is missing, infinite or no number"
    yield _VALUE < 0, "a value is negative"
    yield pl.len().over([*_FORECAST, "output_type_id"]) > 1, "a row is repeated"
    yield pl.col("reference_date").ne_missing(str(round_id)), f"its round is not {round_id}"
    yield pl.lit(round_id.isoweekday() != 6), "the reference date is no Saturday"
    yield (
        pl.col("target_end_date") != (round_id + pl.duration(weeks=horizon)).cast(pl.String),
        "the target's date does not match its horizon",
    )
    yield (_TYPE == "quantile") & (by_level < 0), "the quantiles do not ascend"
    yield is_count & (_VALUE.round() != _VALUE), "a count is no whole number"
    yield (
        is_count & (_MAX_SHARE_ADMITTED * pl.col("population") <= _VALUE),
        f"a count is {_MAX_SHARE_ADMITTED:.0%} of the population or more",
    )
    yield (
        (_TYPE == "pmf") & ((_VALUE.sum().over(_FORECAST) - 1).abs() > 1e-8),
        "the probabilities do not add up to 1",
    )
    yield (
        (_TYPE == "sample") & (pl.col("target").n_unique().over(_TYPE, _ID) > 1),
        "a sample's id is used for another target too",
    )


def _task_checks(task: ModelTask) -> Checks:
    for column in TASK:
        if allowed := task.allowed(column):
            yield ~pl.col(column).is_in(allowed).fill_null(False), f"the hub has no such {column}"
        elif column in task.task_ids:
            yield pl.col(column).is_not_null(), f"{column} must be empty"
        if column != "target_end_date" and (needed := task.needed(column)):
            # The target's date follows from the horizon.
            others = [name for name in _FORECAST if name not in (column, "target_end_date")]
            n_given = pl.col(column).filter(pl.col(column).is_in(needed)).n_unique().over(others)
            yield n_given < len(needed), f"the hub requires the {column} {', '.join(needed)}"
    for column in sorted(set(task.task_ids) - set(TASK)):
        yield pl.lit(True), f"the hub wants a column {column}, which FluSight does not have"
    yield (
        ~_TYPE.is_in(list(task.output_type)).fill_null(False),
        "the hub does not take this output type",
    )
    for name, output_type in task.output_type.items():
        if output_type.is_required:
            yield ~_TYPE.eq(name).any().over(TASK), f"the required {name} output is missing"


def _output_checks(output_type: OutputType) -> Checks:
    ids, values = output_type.output_type_id, output_type.value
    if ids.allowed:
        yield ~_ID.is_in(ids.allowed).fill_null(False), "the hub has no such level or category"
        yield (
            _ID.is_in(ids.needed).sum().over(TASK) < len(ids.needed),
            "a level or category is missing",
        )
    if samples := output_type.output_type_id_params:
        yield from _sample_checks(samples)
    if values.minimum is not None:
        yield values.minimum > _VALUE, f"a value is under {values.minimum:g}"
    if values.maximum is not None:
        yield values.maximum < _VALUE, f"a value is over {values.maximum:g}"
    if values.type == "integer":
        yield _VALUE.round() != _VALUE, "the hub wants whole numbers"


def _sample_checks(samples: Samples) -> Checks:
    """A sample is one joint future of all the tasks that share its compound task's values."""
    compound = [name for name in TASK if name in (samples.compound_taskid_set or TASK)]
    joint = [name for name in TASK if name not in compound]
    least, most = samples.min_samples_per_task, samples.max_samples_per_task
    wanted = least if least == most else f"{least} to {most}"
    yield _ID.is_null(), "a sample has no id"
    yield ~_ID.n_unique().over(compound).is_between(least, most), f"the hub wants {wanted} samples"
    if joint:
        covered = pl.struct(joint).n_unique()
        named = " and ".join(name for name in joint if name != "target_end_date") or "week"
        yield (
            covered.over(*compound, "output_type_id") != covered.over("target"),
            f"a sample does not cover every {named}",
        )
    yield (
        pl.col("extent").n_unique().over(compound) > 1,
        "samples of one task cover different tasks",
    )
    if samples.type == "integer":
        yield ~_ID.str.contains(r"^\d+$"), "the hub wants whole numbers as samples' ids"
    if samples.max_length:
        yield _ID.str.len_chars() > samples.max_length, "a sample's id is too long"


def _failed(rows: pl.DataFrame, checks: Checks) -> Iterator[str]:
    for is_bad, reason in checks:
        if len(bad := rows.filter(is_bad).unique(_FORECAST, keep="first", maintain_order=True)):
            row = bad.row(0, named=True)
            horizon = "" if row["horizon"] is None else f", horizon {row['horizon']}"
            more = f" (and in {len(bad) - 1} more)" if len(bad) > 1 else ""
            yield (
                f"{row['target']}, {row['output_type']}, location {row['location']}{horizon}: "
                f"{reason}{more}."
            )
