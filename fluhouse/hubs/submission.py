"""From a round's stored forecasts to the rows that a hub takes."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from fluhouse.hubs.columns import OUTPUT
from fluhouse.hubs.hub import Hub, Target, Task
from fluhouse.hubs.store_rows import task_rows
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import open_published, query_text

_IS_SAMPLE = pl.col("output_type") == "sample"


def is_of(targets: Iterable[Target]) -> pl.Expr:
    """Build an expression for whether a submission's row belongs to one of the targets."""
    each = (
        pl.all_horizontal(True, *(pl.col(column) == value for column, value in t.keys.items()))
        for t in targets
    )
    return pl.any_horizontal(False, *each).fill_null(False)


def stored_rows(home: Home, hub: Hub, round_id: date, signal: str, model_id: str) -> pl.DataFrame:
    """Query a model's `hub_predictions` under these rules, from its newest and exported runs."""
    tasks = (
        task_rows(hub)
        .filter(pl.col("round_ids").list.contains(round_id), signal=signal)
        .with_columns(round_id=round_id, reference_date=round_id + hub.round_to_reference(signal))
        .with_columns(cutoff=pl.lit(None, pl.Date))
    )
    with open_published(home) as database:
        database.register("asked_tasks", tasks)
        return database.sql(query_text("submission"), params={"model_id": model_id}).pl()


def fitted_to(hub: Hub, rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Drop the rows that the hub's tasks cannot take, and say which in `notes`."""
    parts = []
    for (number,), own in rows.group_by("task", maintain_order=True):
        task = hub.tasks[number]
        if weeks := task.rules.allowed(hub.rules.columns.end_date):
            is_listed = pl.col("target_end_date").cast(pl.String).is_in(weeks)
            if others := sorted(set(own.remove(is_listed)["target_end_date"])):
                notes.append(f"Left out the week of {others[0]}, which the hub does not list.")
            own = own.filter(is_listed)
        if task.target.quantity == "peak_week" and "pmf" in task.rules.output_type:
            own = _peak_among(own, task.rules.output_type["pmf"].output_type_id.allowed, notes)
        parts.append(_with_usable_samples(hub, task, own, notes))
    return pl.concat(parts) if parts else rows


def as_text(hub: Hub, rows: pl.DataFrame, task_columns: list[str]) -> pl.DataFrame:
    """Convert the rows to text, under the hub's own column names.

    Whole numbers have no decimal point, since a hub may read them as integers.
    """
    columns = hub.rules.columns
    ours = {
        columns.round: pl.col("round_id"),
        columns.horizon: pl.col("horizon"),
        columns.end_date: pl.col("target_end_date"),
        columns.location: pl.col("location"),
    }
    for key in columns.keys:
        values = {number: task.target.keys.get(key) for number, task in enumerate(hub.tasks)}
        ours[key] = pl.col("task").replace_strict(values, return_dtype=pl.String)
    return rows.select(
        *(ours[name].cast(pl.String).alias(name) for name in task_columns),
        *OUTPUT[:2],
        pl.col("value").cast(pl.String).str.strip_suffix(".0"),
    )


def _with_usable_samples(
    hub: Hub, task: Task, rows: pl.DataFrame, notes: list[str]
) -> pl.DataFrame:
    """Drop the samples that the hub cannot use, and say why in `notes`.

    A sample is one path through all horizons, which two runs cannot share.
    """
    if (samples := task.rules.samples) is None or not len(rows.filter(_IS_SAMPLE)):
        return rows
    is_mixed = pl.col("run_id").n_unique().over("our_location") > 1
    if places := sorted(set(rows.filter(is_mixed)["our_location"])):
        notes.append(
            f"The horizons of {', '.join(places)} come from several runs, so any samples of theirs "
            "are left out. Forecast the round again to have one run."
        )
    rows = rows.remove(is_mixed & _IS_SAMPLE)
    drawn = rows.filter(_IS_SAMPLE)
    is_optional = not task.rules.output_type["sample"].is_required and len(drawn) < len(rows)
    cause, place, least = None, hub.rules.columns.location, samples.min_samples_per_task
    if len(drawn.unique(["location", "output_type_id"])) < drawn["location"].n_unique() * least:
        cause = f"the hub wants {least} for each place"
    if (
        place
        and place not in (samples.compound_taskid_set or [place])
        and not drawn["is_joint"].all()
    ):
        cause = "the hub wants them joint over places, and these are drawn for each place apart"
    if cause and len(drawn):
        done = "Left out the samples" if is_optional else "Kept the required samples"
        notes.append(f"{done} of {task.target.label}: {cause}.")
    return rows.remove(_IS_SAMPLE) if cause and is_optional else rows


def _peak_among(rows: pl.DataFrame, weeks: list[str], notes: list[str]) -> pl.DataFrame:
    """Restrict the peak week's probabilities to the hub's weeks.

    A hub's season may be shorter than CDC's, so the peak is taken as lying in its weeks.
    """
    if not weeks or rows.is_empty():
        return rows
    if not set(weeks) & set(rows["output_type_id"]):
        notes.append("Left out the peak week: the hub's weeks are of another season.")
        return rows.clear()
    kept = (
        rows.drop("output_type_id", "value")
        .unique(maintain_order=True)
        .join(pl.DataFrame({"output_type_id": weeks}), how="cross", maintain_order="left_right")
        .join(
            rows.select("location", "output_type_id", "value"),
            ["location", "output_type_id"],
            how="left",
            maintain_order="left",
        )
        .with_columns(pl.col("value").fill_null(0))
    )
    total = pl.col("value").sum().over("location")
    if (outside := 1 - kept.select(total.min()).item()) < 1e-9:
        return kept.select(rows.columns)
    notes.append(
        f"The hub takes peak weeks from {min(weeks)} to {max(weeks)}, so their probabilities were "
        f"rescaled. Up to {outside:.1%} lay outside them."
    )
    return kept.with_columns(pl.col("value") / total).select(rows.columns)
