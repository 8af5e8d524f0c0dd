"""From the workers' results to rows in the store."""

import time
import uuid
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Self

import polars as pl

from fluhouse.forecasting.task import Task
from fluhouse.models.running import Result
from fluhouse.warehouse import schemas
from fluhouse.warehouse.store import Store

# When to commit. A killed backtest loses at most this much work, and a long one makes few files.
_COMMIT_SECONDS = 60
_COMMIT_ROWS = 2_000_000

# One run's rows, by the name of the store's table.
Rows = dict[str, pl.DataFrame]


class Recorder:
    """Gathers runs and writes them to the store.

    Commits as it goes and on the way out, also when the backtest is interrupted.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tables: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._committed_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._commit()

    def show_again(self, forecasts: Sequence[tuple[str, str]]) -> None:
        """Mark stored forecasts, by run id and location, as requested again and so the newest."""
        marks = pl.DataFrame(forecasts, schema=["run_id", "location"], orient="row")
        if len(marks):
            self._tables["run_marks"].append(marks.with_columns(mark=pl.lit("requested")))

    def add(self, rows: Rows) -> None:
        """Add one run's rows, and commit if enough time has passed or enough rows are waiting."""
        # Runs are ordered against loads by this time, and a cluster's workers have other clocks.
        dated = rows["runs"].with_columns(created_at=datetime.now(UTC).replace(tzinfo=None))
        for table, frame in (rows | {"runs": dated}).items():
            self._tables[table].append(frame)
        is_due = time.monotonic() - self._committed_at > _COMMIT_SECONDS
        if is_due or sum(map(len, self._tables["forecasts"])) > _COMMIT_ROWS:
            self._commit()

    def _commit(self) -> None:
        tables, self._tables = self._tables, defaultdict(list)
        self._store.commit(tables)
        self._committed_at = time.monotonic()


def rows_of(task: Task, result: Result, target_dates: dict[int, date]) -> Rows:
    """Turn a task's result into rows for the store's tables, under a new run id."""
    run_id = pl.lit(uuid.uuid4().hex[:16])
    frames = {
        "runs": _run(task, result),
        "run_locations": _locations(result, task.provenance["mode"] == "final"),
        "diagnostics": _diagnostics(result, task.inputs_digest),
        "forecasts": _forecasts(result, target_dates),
    }
    return {
        table: schemas.conform(table, frame.with_columns(run_id=run_id))
        for table, frame in frames.items()
    }


def _run(task: Task, result: Result) -> pl.DataFrame:
    row = {
        "model_id": task.recipe.model_id,
        "signal": task.round.signal,
        "reference_date": task.round.reference_date,
        "cutoff": task.round.cutoff,
        "input_fingerprint": task.fingerprint,
        "vintage_fingerprint": task.vintage_fingerprint,
        "hub": task.round.hub,
        "notes": result.notes,
        "seconds": result.seconds,
        **task.provenance,
    }
    return pl.DataFrame([row], schema=schemas.TABLES["runs"])


def _locations(result: Result, is_final: bool) -> pl.DataFrame:
    rows = [
        {
            "location": location,
            "status": outcome.status,
            "reason": outcome.reason,
            "basis": "final" if is_final else outcome.basis,
            "last_observed": outcome.last_observed,
            "gap_weeks": outcome.gap_weeks,
        }
        for location, outcome in result.locations.items()
    ]
    return pl.DataFrame(rows, schema=schemas.TABLES["run_locations"])


def _diagnostics(result: Result, inputs_digest: str | None) -> pl.DataFrame:
    pairing = {"inputs_digest": {inputs_digest: 1.0}} if inputs_digest else {}
    rows = [
        {"diagnostic": name, "item": str(item), "value": float(value)}
        for name, items in {**result.diagnostics, **pairing}.items()
        for item, value in items.items()
    ]
    return pl.DataFrame(rows, schema=schemas.TABLES["diagnostics"])


def _forecasts(result: Result, target_dates: dict[int, date]) -> pl.DataFrame:
    rows = [
        (location, output.target, output.output_type, horizon, list(output.ids), values.tolist())
        for location, outcome in result.locations.items()
        for output in outcome.outputs
        for horizon, values in zip(output.horizons, output.values, strict=True)
    ]
    columns = {
        **dict.fromkeys(["location", "target", "output_type"], schemas.Text),
        "horizon": schemas.Int,
        "output_type_id": schemas.Texts,
        "value": pl.List(schemas.Float),
    }
    week = pl.col("horizon").replace_strict(target_dates, default=None, return_dtype=schemas.Day)
    frame = pl.DataFrame(rows, columns, orient="row").with_columns(target_end_date=week)
    return frame.explode("output_type_id", "value")
