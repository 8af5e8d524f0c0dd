"""What a worker does with a job: take its snapshots from the warehouse, and run its models."""

import atexit
import os
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from fluhouse.forecasting.members import lined_up
from fluhouse.forecasting.panels import Panels
from fluhouse.forecasting.recording import Rows, rows_of
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.forecasting.task import Task
from fluhouse.models import Fit, Snapshot, running
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import hide_progress_bar

# A worker keeps the panels of the warehouse that it read last, for the next jobs.
_kept = threading.local()


@dataclass(frozen=True)
class Database:
    """Where a worker finds what models read: a path on this machine, or else a file's bytes."""

    version: str
    path: str | None = None
    content: NDArray[np.uint8] | None = None


@dataclass(frozen=True)
class Piece:
    """A task, with the fit and the members' forecasts that it needs."""

    task: Task
    fit: Fit | None
    # By fingerprint, the forecasts of an ensemble's members.
    members: Mapping[str, Fit]
    notes: Sequence[str] = ()
    sources: Sequence["Piece"] = ()

    def snapshot(self, snapshots: Snapshots) -> Snapshot | None:
        """Take the task's snapshot, with any members' forecasts. None if no data was known."""
        found = snapshots.at(self.task, is_fitted=self.fit is not None)
        if found and self.sources:
            seen = {each.task.round.signal: each.snapshot(snapshots) for each in self.sources}
            fits = (each.fit or {} for each in self.sources)
            pairs = zip(seen.items(), fits, strict=True)
            return replace(found, sources={n: replace(s, fit=fit) for (n, s), fit in pairs if s})
        if found and self.task.members:
            return replace(found, members=lined_up(self.task, found, self.members))
        return found


Work = Callable[[Piece, Snapshot], Any]


def fit(piece: Piece, snapshot: Snapshot) -> Fit | str | None:
    """Fit the piece's model. Return the fit, an error's text, or None if the model declines."""
    return running.fit(piece.task.recipe, snapshot)


def run_as_member(piece: Piece, snapshot: Snapshot) -> Fit:
    """Forecast every location as plain arrays, for an ensemble or a study to use."""
    return running.run_as_member(piece.task.recipe, snapshot, piece.fit)


def run(piece: Piece, snapshot: Snapshot) -> Rows:
    """Forecast the piece's round, and return the rows to store."""
    result = running.run(piece.task.recipe, snapshot, piece.fit)
    dates = snapshot.target.calendar.dates[snapshot.targets].tolist()
    result = replace(result, notes=[*piece.notes, *result.notes])
    return rows_of(piece.task, result, dict(zip(snapshot.horizons, dates, strict=True)))


def do(work: Work, database: Database, request: Request, pieces: Sequence[Piece]) -> list[Any]:
    """Apply `work` to each piece. The result is None where nothing of the signal was known."""
    with _panels(database) as panels:
        results = []
        for _, own in groupby(pieces, lambda piece: piece.task.round):
            of_round, snapshots = list(own), Snapshots(panels.inputs, request, panels)
            snapshots.expect(piece.task for piece in of_round)
            results += [(seen := p.snapshot(snapshots)) and work(p, seen) for p in of_round]
        return results


@contextmanager
def _panels(database: Database) -> Iterator[Panels]:
    """Open the database, and yield the worker's panels of it, which are kept between jobs.

    The file is closed again afterwards, since the command is about to write to it.
    """
    if getattr(_kept, "version", None) != database.version:
        _kept.version, _kept.panels = None, None
        _kept.path = database.path or _saved(database)
        _kept.version = database.version
    with duckdb.connect(_kept.path, read_only=True, config={"threads": 1}) as connection:
        hide_progress_bar(connection)
        _kept.panels = _kept.panels or Panels(Inputs(connection))
        _kept.panels.inputs.database = connection
        yield _kept.panels


def _saved(database: Database) -> str:
    """Write the database's bytes to the worker's own temporary file, and return its path.

    The new bytes overwrite the last database that the worker was sent.
    """
    if not hasattr(_kept, "copy"):
        descriptor, name = tempfile.mkstemp(".duckdb", "fluhouse-")
        os.close(descriptor)
        _kept.copy = Path(name)
        atexit.register(_kept.copy.unlink, missing_ok=True)
    _kept.copy.write_bytes(database.content)
    return str(_kept.copy)
