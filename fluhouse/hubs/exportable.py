"""Which stored forecast of a signal goes into a submission, and whether it should."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs import submission
from fluhouse.hubs.hub import Hub, Task
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults

# `only` refuses a round that was exported and has been forecast again since.
Run = Literal["only", "newest", "exported"]

# The fault of a release that each of a hub's checks will not pass.
_STOPPED_BY = {"stale": "fresh_release", "missing": "complete_release"}
_LISTED = 12


class NoForecast(FluhouseError):
    """The model has not forecast the signal in the round."""


@dataclass
class Exportable:
    """Gathers one round's rows of one model, with what the user should know of them."""

    home: Home
    hub: Hub
    round_id: date
    model_id: str
    run: Run
    # Despite a stale or partial release.
    force: bool
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def rows_of(self, signal: str) -> pl.DataFrame:
        tasks = [task for task in self.hub.tasks_in(self.round_id) if task.target.signal == signal]
        key = {"signal": signal, "reference_date": self.round_id + self.hub.round_to_reference}
        deadline = min(task.deadlines[self.round_id] for task in tasks)
        rounds = query(self.home, "cutoff", **key, deadline=deadline)
        cutoff = rounds[0]["cutoff"] if rounds else deadline
        rows = self._chosen(signal)
        warnings = self._passed_faults(signal, tasks, cutoff)
        if (rows["cutoff"] > cutoff).any():
            raise FluhouseError(
                f"This forecast of {signal} saw releases up to {rows['cutoff'].max()!s}, after the "
                f"deadline of {cutoff}. {self._forecast_it(signal)}"
            )
        is_strict = "fresh_release" in self.hub.description.checks
        if is_strict and (rows["gap_weeks"] > 0).all() and not self.force:
            raise FluhouseError(
                f"This forecast of {signal} was made before the round's newest week was known, so "
                "it was not written. Forecast the round again, or export it anyway with --force."
            )
        self._note_left_out(rows, query(self.home, "forecast_cells", **key, model_id=self.model_id))
        rows = submission.fitted_to(self.hub, rows, self.notes)
        self.warnings += [*warnings, *self._shortcomings(signal, rows, tasks)]
        return rows

    def _chosen(self, signal: str) -> pl.DataFrame:
        rows = submission.stored_rows(self.home, self.hub, self.round_id, signal, self.model_id)
        if rows.is_empty():
            raise NoForecast(
                f"{self.model_id} has no forecast of {signal} for {self.round_id} that the hub "
                f"takes. {self._forecast_it(signal)}"
            )
        if self.run == "only" and not rows["is_current"].all():
            raise FluhouseError(
                "This round was exported, and has been forecast again since. Say which to write: "
                "--run newest, or --run exported."
            )
        if self.run == "exported" and not rows["is_exported"].any():
            raise NoForecast(f"This round of {signal} has not been exported yet. Leave out --run.")
        return rows.filter("is_exported" if self.run == "exported" else "is_current")

    def _forecast_it(self, signal: str) -> str:
        return (
            f"Run `fluhouse forecast --hub {self.hub.name} --signal {signal} --models "
            f"{self.model_id} --reference-date {self.round_id}` first."
        )

    def _passed_faults(self, signal: str, tasks: list[Task], cutoff: date) -> list[str]:
        """The faults of the round's data that need not stop it, or that the user has overridden."""
        hub = self.hub
        places = {hub.locations.ours(code) or code for task in tasks for code in hub.codes(task)}
        found = faults(self.home, cutoff, [signal], places)
        stops = [f.message for f in found if _STOPPED_BY.get(f.kind) in hub.description.checks]
        if stops and not self.force:
            raise FluhouseError(
                f"{signal} was not exported for {self.round_id}. {' '.join(stops)} Run it again "
                "when the data is out, or export it as it is with --force. If the hub has moved "
                "the deadline, load a rounds file with the new cutoff (docs/weekly-job.md)."
            )
        return [fault.message for fault in found]

    def _note_left_out(self, rows: pl.DataFrame, stored: list[dict[str, object]]) -> None:
        horizons = {h - self.hub.first_horizon for h in rows["horizon"].drop_nulls()}
        for column, kept in (("location", set(rows["our_location"])), ("horizon", horizons)):
            if others := sorted(map(str, {cell[column] for cell in stored} - kept - {None})):
                self.notes.append(
                    f"Left out the {column} {_some(others)}, which the hub does not take."
                )

    def _shortcomings(self, signal: str, rows: pl.DataFrame, tasks: list[Task]) -> list[str]:
        hub, horizon = self.hub, self.hub.rules.columns.horizon
        tasks = [task for task in tasks if task.target.name in rows["target"]]
        ahead = {h for t in tasks for h in t.rules.allowed(horizon) if int(h) >= hub.first_horizon}
        found = {
            "has no forecast for the hub's locations": (
                {code for task in tasks for code in hub.codes(task)} - set(rows["location"])
            ),
            "has no forecast for the hub's horizons": ahead - set(rows["horizon"].cast(pl.String)),
            "lacked the newest week, or the round is not due yet, for": set(
                rows.filter(pl.col("gap_weeks") > 0)["our_location"]
            ),
            "is a what-if, as of a day before the cutoff, for": set(
                rows.filter("is_what_if")["our_location"]
            ),
            "rests on assumed release dates for": set(rows.filter(basis="assumed")["our_location"]),
        }
        return [f"{signal} {cause} {_some(sorted(own))}." for cause, own in found.items() if own]


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
