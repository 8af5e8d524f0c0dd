"""From stored forecasts to the rows that a hub takes."""

from pathlib import Path

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.config import Hub
from fluhouse.hubs.targets import SIGNALS, TARGETS

TASK = ["reference_date", "target", "horizon", "target_end_date", "location"]
COLUMNS = [*TASK, "output_type", "output_type_id", "value"]
_IDS_A_SIGNAL = 1_000_000


def hub_rows(stored: pl.DataFrame, signal: str, hub: Hub, notes: list[str]) -> pl.DataFrame:
    """`stored` under the hub's names, without what it does not ask for. `notes` says what."""
    names = {target: name for name, (of, target) in TARGETS.items() if of == signal}
    rows = stored.filter(pl.col("output_type") != "mean").with_columns(
        pl.col("target").replace(names),
        pl.col("reference_date", "horizon", "target_end_date").cast(pl.String),
    )
    for target in rows["target"].unique(maintain_order=True):
        is_other = pl.col("target") != target
        if (task := hub.tasks.get(target)) is None:
            notes.append(f"Left out {target}, which the hub does not take.")
            rows = rows.filter(is_other)
            continue
        for column, shown, allowed in (
            ("location", "our_location", task.allowed("location")),
            ("horizon", "horizon", task.allowed("horizon")),
            ("output_type", "output_type", list(task.output_type)),
        ):
            is_taken = is_other | pl.col(column).is_in(allowed).fill_null(True)
            if left_out := sorted(rows.filter(~is_taken)[shown].unique()):
                # The hub may take the same output type for another target.
                what = ", ".join(left_out) + (f" of {target}" if column == "output_type" else "")
                notes.append(f"Left out the {column} {what}, which the hub does not take.")
            rows = rows.filter(is_taken)
        if "sample" in task.output_type and (
            samples := task.output_type["sample"].output_type_id_params
        ):
            is_sample = ~is_other & (pl.col("output_type") == "sample")
            ids = _sample_ids(signal, samples.type)
            rows = rows.with_columns(
                output_type_id=pl.when(is_sample).then(ids).otherwise("output_type_id")
            )
        if target == names.get("peak_week") and "pmf" in task.output_type:
            weeks = task.output_type["pmf"].output_type_id.allowed
            rows = pl.concat(
                [rows.filter(is_other), _peak_among(rows.filter(~is_other), weeks, notes)]
            )
    return rows


def _sample_ids(signal: str, id_type: str) -> pl.Expr:
    """Give each sample its id in the hub's file.

    Equal ids mean one joint future, and signals are drawn apart, so no two may share one.
    """
    position, given = list(SIGNALS.values()).index(signal), pl.col("output_type_id")
    if id_type == "integer":
        return (given.rank("dense").over("output_type") + position * _IDS_A_SIGNAL).cast(pl.String)
    return given if position == 0 else pl.format("{}-{}", given, pl.lit(position + 1))


def of_other_signals(path: Path, signal: str) -> pl.DataFrame:
    """The rows of an earlier file that this signal's do not replace, as text."""
    if not path.exists():
        return pl.DataFrame(schema=dict.fromkeys(COLUMNS, pl.String))
    try:
        rows = pl.read_csv(path.read_bytes(), infer_schema=False).select(COLUMNS)
    except pl.exceptions.PolarsError:
        raise FluhouseError(f"{path} is there already, and is no submission. Move it.") from None
    own = [name for name, (of, _) in TARGETS.items() if of == signal]
    return rows.filter(~pl.col("target").is_in(own))


def as_csv(rows: pl.DataFrame, others: pl.DataFrame) -> str:
    """Write a submission's rows as CSV text.

    Whole numbers have no decimal point, since the hub reads samples as integers.
    """
    text = pl.col("value").cast(pl.String).str.strip_suffix(".0")
    return pl.concat([rows.select(COLUMNS).with_columns(text), others]).write_csv()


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
