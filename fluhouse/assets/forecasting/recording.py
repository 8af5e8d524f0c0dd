"""From the workers' results to rows in the store."""

import time
import uuid
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Self

import numpy as np
import polars as pl

from fluhouse.assets.forecasting.planning import Task
from fluhouse.models.outputs import Output
from fluhouse.models.running import Result
from fluhouse.warehouse import schemas
from fluhouse.warehouse.store import Store

# A killed backtest loses at most this much work, and a long one does not make many small files.
_COMMIT_SECONDS = 60
_COMMIT_ROWS = 2_000_000


class Recorder:
    """Commits as it goes and on the way out, also when the backtest is interrupted."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tables: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._committed_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._commit()

    def revive(self, forecasts: Sequence[tuple[str, str]]) -> None:
        marks = pl.DataFrame(forecasts, schema=["run_id", "location"], orient="row")
        if len(marks):
            self._tables["run_marks"].append(marks.with_columns(mark=pl.lit("requested")))

    def add(self, task: Task, result: Result, target_dates: dict[int, date]) -> None:
        run_id = pl.lit(uuid.uuid4().hex[:16])
        frames = {
            "runs": _run(task, result),
            "run_locations": _locations(result, task.provenance["mode"] == "final"),
            "forecasts": _forecasts(result, target_dates),
        }
        for table, frame in frames.items():
            self._tables[table].append(frame.with_columns(run_id=run_id))
        is_due = time.monotonic() - self._committed_at > _COMMIT_SECONDS
        if is_due or sum(map(len, self._tables["forecasts"])) > _COMMIT_ROWS:
            self._commit()

    def _commit(self) -> None:
        tables, self._tables = self._tables, defaultdict(list)
        self._store.commit(tables)
        self._committed_at = time.monotonic()


def _run(task: Task, result: Result) -> pl.DataFrame:
    row = {
        "model_id": task.recipe.model_id,
        "signal": task.round.signal,
        "reference_date": task.round.reference_date,
        "cutoff": task.round.cutoff,
        "input_fingerprint": task.fingerprint,
        "notes": result.notes,
        "seconds": result.seconds,
        "created_at": datetime.now(UTC).replace(tzinfo=None),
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


def _forecasts(result: Result, target_dates: dict[int, date]) -> pl.DataFrame:
    """Outputs of one shape are stacked, so that there is a frame for each shape, not location."""
    alike: dict[object, dict[str, Output]] = defaultdict(dict)
    for location, outcome in result.locations.items():
        for output in outcome.outputs:
            alike[output.target, output.output_type, output.ids][location] = output
    frames = [_stacked(outputs, target_dates) for outputs in alike.values()]
    empty = schemas.empty("forecasts")
    return pl.concat(schemas.conform("forecasts", frame) for frame in frames or [empty])


def _stacked(outputs: dict[str, Output], target_dates: dict[int, date]) -> pl.DataFrame:
    first = next(iter(outputs.values()))
    values = np.stack([output.values for output in outputs.values()])
    location, horizon, output_id = np.indices(values.shape).reshape(3, -1)
    return pl.DataFrame(
        {
            "location": pl.Series(list(outputs)).gather(location),
            "target": first.target,
            "horizon": pl.Series(list(target_dates)).gather(horizon),
            "target_end_date": pl.Series(list(target_dates.values())).gather(horizon),
            "output_type": first.output_type,
            "output_type_id": pl.Series(first.ids, dtype=pl.String).gather(output_id),
            "value": values.ravel(),
        }
    )
