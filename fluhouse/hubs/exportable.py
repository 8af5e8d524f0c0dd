"""Which stored forecast of a signal goes into a submission, and whether it should."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs import submission
from fluhouse.hubs.hub import Hub, Task
from fluhouse.phrases import some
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
    # Whether the hub expects this model's paths to reach the season's end.
    is_long_term: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def rows_of(self, signal: str) -> pl.DataFrame:
        """Select the signal's rows for the submission. Raise if they should not be exported."""
        tasks = [task for task in self.hub.tasks_in(self.round_id) if task.target.signal == signal]
        day = self.round_id + self.hub.round_to_reference(signal)
        key = {"signal": signal, "reference_date": day}
        deadline = min(task.deadlines[self.round_id] for task in tasks)
        is_extended = self.round_id in self.hub.evidence.extensions
        rounds = query(self.home, "cutoff", **key, deadline=deadline, is_extended=is_extended)
        cutoff = rounds[0]["cutoff"] if rounds else deadline
        rows = self._rows_of_chosen_run(signal)
        warnings = self._tolerated_faults(signal, tasks, cutoff)
        if (rows["cutoff"] > cutoff).any():
            raise FluhouseError(
                f"This forecast of {signal} saw releases up to {rows['cutoff'].max()!s}, after the "
                f"deadline of {cutoff}. {self._advice_to_forecast(signal)}"
            )
        is_strict = "fresh_release" in self.hub.description.checks
        if is_strict and (rows["gap_weeks"] > 0).all() and not self.force:
            raise FluhouseError(
                f"This forecast of {signal} was made before the round's newest week was known, so "
                "it was not written. Forecast the round again, or export it anyway with --force."
            )
        rows = self._fit_to_term(signal, rows, tasks)
        self._note_left_out(signal, rows)
        rows = submission.fitted_to(self.hub, rows, self.notes)
        reporting = query(self.home, "reporting_places", **key, cutoff=cutoff)
        self.warnings += warnings
        self._tell_shortcomings(signal, rows, tasks, {row["location"] for row in reporting})
        return rows

    def _fit_to_term(self, signal: str, rows: pl.DataFrame, tasks: list[Task]) -> pl.DataFrame:
        """Keep the short term, or require the whole season, in tasks without horizons."""
        for task in (task for task in tasks if self.hub.last_week(task)):
            is_own = pl.col("task") == self.hub.tasks.index(task)
            if not self.is_long_term:
                rows = rows.remove(is_own, pl.col("horizon") > max(self.hub.horizons(task)))
            elif self.hub.last_week(task) not in rows.filter(is_own)["target_end_date"].to_list():
                raise FluhouseError(
                    f"The model's metadata promises paths to the season's end, and this forecast "
                    f"of {signal} stops earlier. Set `long_term_forecasts = true` under "
                    f"[hubs.{self.hub.name}.submission] in fluhouse.toml. "
                    + self._advice_to_forecast(signal)
                )
        return rows

    def _rows_of_chosen_run(self, signal: str) -> pl.DataFrame:
        rows = submission.stored_rows(self.home, self.hub, self.round_id, signal, self.model_id)
        if rows.is_empty():
            raise NoForecast(
                f"{self.model_id} has no forecast of {signal} for {self.round_id} that the hub "
                f"takes. {self._advice_to_forecast(signal)}"
            )
        if self.run == "only" and not rows["is_current"].all():
            raise FluhouseError(
                "This round was exported, and has been forecast again since. Say which to write: "
                "--run newest, or --run exported."
            )
        if self.run == "exported" and not rows["is_exported"].any():
            raise NoForecast(f"This round of {signal} has not been exported yet. Leave out --run.")
        return rows.filter("is_exported" if self.run == "exported" else "is_current")

    def _advice_to_forecast(self, signal: str) -> str:
        return (
            f"Run `fluhouse forecast --hub {self.hub.name} --signal {signal} --models "
            f"{self.model_id} --reference-date {self.round_id}` first."
        )

    def _tolerated_faults(self, signal: str, tasks: list[Task], cutoff: date) -> list[str]:
        """Check the round's data, and return the faults that do not stop the export.

        Raise for a fault that the hub's checks forbid, unless the user has given --force.
        """
        hub = self.hub
        places = {hub.locations.ours(code) or code for task in tasks for code in hub.codes(task)}
        found = faults(self.home, cutoff, [signal], places)
        stops = [f.message for f in found if _STOPPED_BY.get(f.kind) in hub.description.checks]
        if stops and not self.force:
            raise FluhouseError(
                f"{signal} was not exported for {self.round_id}. {' '.join(stops)} Run it again "
                "when the data is out, or export it as it is with --force. If the hub has moved "
                "the deadline, fetch or load the hub again."
            )
        return [f.message for f in found if hub.description.is_strict or f.kind != "missing"]

    def _note_left_out(self, signal: str, rows: pl.DataFrame) -> None:
        stored = query(self.home, "forecast_cells", run_ids=rows["run_id"].unique().to_list())
        horizons = {h - self.hub.first_horizon_of(signal) for h in rows["horizon"].drop_nulls()}
        for column, kept in (("location", set(rows["our_location"])), ("horizon", horizons)):
            if others := sorted(map(str, {cell[column] for cell in stored} - kept - {None})):
                self.notes.append(
                    f"Left out the {column} {some(others, _LISTED)}, which the hub does not take."
                )

    def _tell_shortcomings(
        self, signal: str, rows: pl.DataFrame, tasks: list[Task], reporting: set[str]
    ) -> None:
        """Warn of what the file lacks. A gap that is usual in any week gets only a note."""
        hub, first = self.hub, self.hub.first_horizon_of(signal)
        tasks = [task for task in tasks if task.target.name in rows["target"]]
        ahead = {h for task in tasks for h in hub.horizons(task) if h >= first}
        absent = {code for task in tasks for code in hub.codes(task)} - set(rows["location"])
        silent = {code for code in absent if (hub.locations.ours(code) or code) not in reporting}
        late = set(rows.filter(pl.col("gap_weeks") > 0)["our_location"])
        is_usual = (
            not hub.description.is_strict and 2 * len(late) <= rows["our_location"].n_unique()
        )
        what_if, assumed = rows.filter("is_what_if"), rows.filter(basis="assumed")
        found: list[tuple[str, Collection[str | int], bool]] = [
            ("has no forecast for the hub's locations", absent - silent, True),
            ("has no recent report, and so no forecast, for", silent, False),
            ("has no forecast for the hub's horizons", ahead - set(rows["horizon"]), True),
            ("lacked the newest week, or the round is not due yet, for", late, not is_usual),
            (
                "is a what-if, as of a day before the cutoff, for",
                set(what_if["our_location"]),
                True,
            ),
            ("rests on assumed release dates for", set(assumed["our_location"]), True),
        ]
        for cause, own, is_warning in found:
            if own:
                messages = self.warnings if is_warning else self.notes
                messages.append(f"{signal} {cause} {some(sorted(map(str, own)), _LISTED)}.")
