"""Why a hub would refuse a submission. Each reason names the first forecast that it applies to."""

from collections.abc import Iterator

import polars as pl

from fluhouse.warehouse.hub.config import Hub, ModelTask, OutputType
from fluhouse.warehouse.hub.submission import TASK
from fluhouse.warehouse.hub.targets import TARGETS

_MAX_SHARE_ADMITTED = 0.3
_FORECAST = [*TASK, "output_type"]
_VALUE, _ID, _TYPE = pl.col("value"), pl.col("output_type_id"), pl.col("output_type")

Checks = Iterator[tuple[pl.Expr, str]]


def problems(rows: pl.DataFrame, hub: Hub) -> list[str]:
    """`rows` has the hub's columns, with its tasks as text, and each location's `population`."""
    if rows.is_empty():
        return ["It holds nothing that the hub takes."]
    found = list(_failed(rows, _flusight_checks()))
    for (target,), of_target in rows.group_by("target", maintain_order=True):
        if (task := hub.tasks.get(target)) is None:
            found.append(f"The hub has no target {target}.")
            continue
        found += _failed(of_target, _task_checks(task))
        for name, output_type in task.output_type.items():
            found += _failed(of_target.filter(output_type=name), _output_checks(output_type))
    for target, task in hub.tasks.items():
        for column, choices in task.task_ids.items():
            given = rows.filter(target=target).get_column(column, default=pl.Series([]))
            is_due = len(given) or column == "target"
            if is_due and (absent := sorted(set(choices.needed) - set(given))):
                found.append(f"The hub requires the {column} {', '.join(absent)} for {target}.")
    return found


def _flusight_checks() -> Checks:
    admissions = [name for name, (signal, _) in TARGETS.items() if signal == "flu_admissions"]
    is_count = pl.col("target").is_in(admissions) & (_TYPE != "pmf")
    reference_date, horizon = pl.col("reference_date").str.to_date(), pl.col("horizon").cast(int)
    by_level = _VALUE.diff().over(_FORECAST, order_by=_ID.cast(pl.Float64, strict=False))
    yield ~_VALUE.is_finite().fill_null(False), "a value is missing or infinite"
    yield _VALUE < 0, "a value is negative"
    yield pl.len().over([*_FORECAST, "output_type_id"]) > 1, "a row is repeated"
    yield reference_date.dt.weekday() != 6, "the reference date is no Saturday"
    yield (
        pl.col("target_end_date").str.to_date() != reference_date + pl.duration(weeks=horizon),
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


def _task_checks(task: ModelTask) -> Checks:
    for column in TASK:
        if allowed := task.allowed(column):
            yield ~pl.col(column).is_in(allowed).fill_null(False), f"the hub has no such {column}"
        elif column in task.task_ids:
            yield pl.col(column).is_not_null(), f"{column} must be empty"
    for column in sorted(set(task.task_ids) - set(TASK)):
        yield pl.lit(True), f"the hub wants a column {column}, which FluSight does not have"
    yield ~_TYPE.is_in(list(task.output_type)), "the hub does not take this output type"
    for name, output_type in task.output_type.items():
        if output_type.is_required:
            yield ~_TYPE.eq(name).any().over(TASK), f"the required {name} output is missing"


def _output_checks(output_type: OutputType) -> Checks:
    ids, values = output_type.output_type_id, output_type.value
    if ids.allowed:
        yield ~_ID.is_in(ids.allowed), "the hub has no such level or category"
        yield (
            _ID.is_in(ids.needed).sum().over(TASK) < len(ids.needed),
            "a level or category is missing",
        )
    if samples := output_type.output_type_id_params:
        least, most = samples.min_samples_per_task, samples.max_samples_per_task
        wanted = least if least == most else f"{least} to {most}"
        yield ~pl.len().over(TASK).is_between(least, most), f"the hub wants {wanted} samples"
        yield (
            pl.len().over("location", "output_type_id")
            != pl.col("horizon").n_unique().over("location"),
            "a sample does not cover every horizon",
        )
        if samples.max_length:
            yield _ID.str.len_chars() > samples.max_length, "a sample's id is too long"
    if values.minimum is not None:
        yield values.minimum > _VALUE, f"a value is under {values.minimum:g}"
    if values.maximum is not None:
        yield values.maximum < _VALUE, f"a value is over {values.maximum:g}"
    if values.type == "integer":
        yield _VALUE.round() != _VALUE, "the hub wants whole numbers"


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
