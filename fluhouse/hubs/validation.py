"""Why a hub would refuse a submission, as hubValidations checks it (docs/submitting.md).

Each reason names the first forecast that it applies to.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from fluhouse.hubs import limits
from fluhouse.hubs.columns import OUTPUT
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.submission import is_of
from fluhouse.hubs.tasks_json import Block, ModelTask, OutputType, Samples
from fluhouse.warehouse.reference import known_signals

# Each row's line in the file, if the rows come from one.
LINE = "\nline"

_TASK, _EXTENT = "\ntask", "\nextent"
_VALUE, _ID, _TYPE = pl.col("value"), pl.col("output_type_id"), pl.col("output_type")
_IS_FRACTIONAL = _VALUE.round() != _VALUE

Checks = Iterator[tuple[pl.Expr, str]]


@dataclass(frozen=True)
class Validator:
    """Checks the rows of one round's file, all as text."""

    hub: Hub
    round_id: date
    # Whether the model's metadata promises paths to the season's end. None if it is not at hand.
    is_long_term: bool | None = None

    @cached_property
    def block(self) -> Block:
        """The round's block, with only the model tasks that are open in the round."""
        return self.hub.rules.of_round(self.round_id)

    @cached_property
    def task_columns(self) -> list[str]:
        """The task columns that the round's file must have."""
        tasks = self.block.model_tasks
        return [c for c in self.hub.rules.columns.task if any(c in t.task_ids for t in tasks)]

    def problems(self, rows: pl.DataFrame, populations: Mapping[str, int]) -> list[str]:
        """List why the hub would refuse the rows. `populations` go by the hub's codes."""
        columns = [*self.task_columns, *OUTPUT]
        if wrong := sorted((set(rows.columns) - {LINE}) ^ set(columns)):
            return [f"Its columns must be {', '.join(columns)}, and {wrong[0]} differs."]
        if rows.is_empty():
            return ["It holds nothing that the hub takes."]
        rows = self._prepared(rows)
        found = list(self._failed(rows, self._file_checks(populations)))
        for (number,), own in rows.group_by(_TASK, maintain_order=True):
            if number is None:
                keys = own.select(c for c in self.hub.rules.columns.keys if c in own).unique()
                names = sorted(", ".join(map(str, row)) for row in keys.rows())
                found += [f"The hub has no target {name}." for name in names[:5]]
                continue
            task = self.block.model_tasks[number]
            found += self._failed(own, self._task_checks(task))
            for name, output_type in task.output_type.items():
                checks = self._output_checks(output_type)
                found += self._failed(own.filter(output_type=name), checks)
        return found

    def missing_targets(self, rows: pl.DataFrame) -> list[str]:
        """Return a message for each required target that the rows lack."""
        missing = (
            value
            for task in self.block.model_tasks
            for column in self.hub.rules.columns.keys
            for value in task.needed(column)
            if column in rows and value not in rows[column]
        )
        return [f"The hub requires {value}." for value in dict.fromkeys(missing)]

    def warnings(self, rows: pl.DataFrame, today: date) -> list[str]:
        """List what may make the hub refuse a valid file."""
        found = []
        if due := self.block.submissions_due:
            start, end = due.window(self.round_id)
            deadlines = (task.deadlines[self.round_id] for task in self.hub.tasks_in(self.round_id))
            if self.hub.description.deadline_days is not None:
                end = max(deadlines, default=end)
            if not start <= today <= end:
                found.append(
                    f"The round of {self.round_id} is not open today, so the hub would refuse it: "
                    f"it takes submissions from {start} to {end}."
                )
        rows = rows.with_columns(_VALUE.cast(pl.Float64, strict=False))
        since = self.hub.description.whole_counts_from
        if since and self.round_id < since and len(rows.filter(self._is_count, _IS_FRACTIONAL)):
            found.append(f"A count is no whole number, which the hub refuses from {since} on.")
        if checks := self.hub.rules.own_checks(self.round_id).unknown:
            found.append(f"The hub also runs checks that we cannot: {', '.join(checks)}.")
        return found

    @property
    def _forecast(self) -> list[str]:
        return [*self.task_columns, "output_type"]

    @property
    def _is_count(self) -> pl.Expr:
        known = known_signals()
        counts = [
            t for t in self.hub.targets if t.signal in known and known[t.signal].kind == "count"
        ]
        return is_of(counts) & (_TYPE != "pmf")

    def _prepared(self, rows: pl.DataFrame) -> pl.DataFrame:
        columns = self.hub.rules.columns
        # The hub reads levels and horizons as numbers, so 0.50 is 0.5.
        rows = rows.with_columns(
            output_type_id=pl.when(_TYPE.is_in(["quantile", "cdf"]))
            .then(_as_number("output_type_id"))
            .otherwise(_ID),
            value=_VALUE.cast(pl.Float64, strict=False),
        ).with_columns(_as_number(name) for name in [columns.horizon] if name and name in rows)
        rows = rows.with_columns(self._model_task().alias(_TASK))
        # Stands for the set of tasks that a sample covers.
        extent = pl.struct(self.task_columns).hash().sum().over(_TASK, _TYPE, _ID)
        return rows.with_columns(extent.alias(_EXTENT))

    def _model_task(self) -> pl.Expr:
        """Find each row's model task: the first with all its values, or else its target."""
        keys = [name for name in self.hub.rules.columns.keys if name in self.task_columns]
        choices = [
            pl.when(
                pl.all_horizontal(True, *(_is_allowed(task, column) for column in columns)),
                _TYPE.is_in(list(task.output_type)) if is_whole else pl.lit(True),
            ).then(number)
            for columns, is_whole in ((self.task_columns, True), (keys, True), (keys, False))
            for number, task in enumerate(self.block.model_tasks)
        ]
        return pl.coalesce(choices)

    def _file_checks(self, populations: Mapping[str, int]) -> Checks:
        hub, columns, forecast = self.hub, self.hub.rules.columns, self._forecast
        step = _VALUE.diff().over(forecast, order_by=_ID.cast(pl.Float64, strict=False))
        yield ~_VALUE.is_finite().fill_null(False), "a value is missing, infinite or no number"
        if hub.description.is_strict or "under_population" in hub.description.checks:
            yield _VALUE < 0, "a value is negative"
        yield ~pl.struct(*forecast, _ID).is_first_distinct(), "a row is repeated"
        yield (
            pl.col(columns.round).ne_missing(str(self.round_id)),
            f"its round is not {self.round_id}",
        )
        if {columns.horizon, columns.end_date} <= set(self.task_columns) and not hub.obstacles:
            horizon = pl.col(str(columns.horizon)).cast(pl.Int16, strict=False)
            end = self.round_id + pl.duration(days=hub.horizon_0_ends_days, weeks=horizon)
            yield (
                is_of(hub.targets) & (pl.col(str(columns.end_date)) != end.cast(pl.String)),
                "the target's date does not match its horizon",
            )
        yield (_TYPE == "quantile") & (step < 0), "the quantiles do not ascend"
        yield (_TYPE == "cdf") & (step < 0), "the cumulative probabilities do not ascend"
        if self.round_id >= (hub.description.whole_counts_from or date.max):
            yield self._is_count & _IS_FRACTIONAL, "a count is no whole number"
        for limit in limits.limits_of(hub, self.round_id):
            yield limits.is_over(limit, hub, self.task_columns, populations), limits.reason(limit)
        if hub.wants_exact_weeks:
            yield from self._week_checks()
        yield (
            (_TYPE == "pmf") & ((_VALUE.sum().over(forecast) - 1).abs() > 1.5e-8),
            "the probabilities do not add up to 1",
        )
        yield (
            (_TYPE == "sample") & (pl.col(_TASK).n_unique().over(_TYPE, _ID) > 1),
            "a sample's id is used for another target too",
        )

    def _week_checks(self) -> Checks:
        """Check that a forecast without horizons has every week of the short term or season."""
        hub, column = self.hub, str(self.hub.rules.columns.end_date)
        week = pl.col(column).str.to_date("%Y-%m-%d", strict=False)
        forecast = [name for name in (*self._forecast, "output_type_id") if name != column]
        horizon_0 = self.round_id + timedelta(days=hub.horizon_0_ends_days)
        for task in hub.tasks_in(self.round_id):
            if (seasons_end := hub.last_week(task)) is None:
                continue
            weeks = [horizon_0 + timedelta(weeks=n) for n in hub.horizons(task)]
            first, short = weeks[0], weeks[-1]
            ends = {False: min(short, seasons_end), True: seasons_end}
            lasts = sorted(
                {end for is_long, end in ends.items() if self.is_long_term in (None, is_long)}
            )
            fits = (
                week.is_between(first, last).all()
                & (week.n_unique() == (last - first).days // 7 + 1)
                for last in lasts
            )
            yield (
                is_of([task.target]) & ~pl.any_horizontal(fits).over(forecast),
                f"the hub wants every week from {first} to {' or to '.join(map(str, lasts))}, by "
                "`long_term_forecasts` in the model's metadata",
            )

    def _task_checks(self, task: ModelTask) -> Checks:
        columns = self.hub.rules.columns
        for column in self.task_columns:
            cause = (
                f"the hub has no such {column}"
                if task.allowed(column)
                else f"{column} must be empty"
            )
            yield ~_is_allowed(task, column), cause
            if column not in (columns.end_date, *columns.keys) and (needed := task.needed(column)):
                # The target's date follows from the horizon.
                others = [name for name in self._forecast if name not in (column, columns.end_date)]
                given = pl.col(column).filter(pl.col(column).is_in(needed)).n_unique().over(others)
                listed = ", ".join(needed[:12]) + (" and more" if len(needed) > 12 else "")
                yield given < len(needed), f"the hub requires the {column} {listed}"
        yield (
            ~_TYPE.is_in(list(task.output_type)).fill_null(False),
            "the hub does not take this output type",
        )
        for name, output_type in task.output_type.items():
            if output_type.is_required:
                is_given = _TYPE.eq(name).any().over(self.task_columns)
                yield ~is_given, f"the required {name} output is missing"

    def _output_checks(self, output_type: OutputType) -> Checks:
        ids, values = output_type.output_type_id, output_type.value
        if ids.allowed:
            yield (
                ~_ID.is_in(_spellings(ids.allowed)).fill_null(False),
                "the hub has no such level or category",
            )
            yield (
                _ID.is_in(_spellings(ids.needed)).sum().over(self.task_columns) < len(ids.needed),
                "a level or category is missing",
            )
        yield _TYPE.is_in(["mean", "median"]) & _ID.is_not_null(), "output_type_id must be empty"
        if samples := output_type.output_type_id_params:
            yield from self._sample_checks(samples)
        if values.minimum is not None:
            yield values.minimum > _VALUE, f"a value is under {values.minimum:g}"
        if values.maximum is not None:
            yield values.maximum < _VALUE, f"a value is over {values.maximum:g}"
        if values.type == "integer":
            yield _IS_FRACTIONAL, "the hub wants whole numbers"

    def _sample_checks(self, samples: Samples) -> Checks:
        """Check the samples' number, ids and coverage.

        A sample is one joint future of all the tasks that share its compound task's values.
        """
        every, columns = self.task_columns, self.hub.rules.columns
        given = every if samples.compound_taskid_set is None else samples.compound_taskid_set
        compound = [name for name in every if name in given or name == columns.round]
        joint = [name for name in every if name not in compound]
        least, most = samples.min_samples_per_task, samples.max_samples_per_task
        wanted = least if least == most else f"{least} to {most}"
        yield _ID.is_null(), "a sample has no id"
        yield (
            ~_ID.n_unique().over(compound).is_between(least, most),
            f"the hub wants {wanted} samples",
        )
        if joint:
            covered = pl.struct(joint).n_unique()
            named = " and ".join(name for name in joint if name != columns.end_date) or "week"
            of_target = [name for name in compound if name != columns.location]
            yield (
                covered.over(*compound, "output_type_id") != covered.over(of_target),
                f"a sample does not cover every {named}",
            )
        yield (
            pl.col(_EXTENT).n_unique().over(compound) > 1,
            "samples of one task cover different tasks",
        )
        if samples.type == "integer":
            # Beside quantile levels, a Parquet file holds them as floats.
            is_whole = _ID.str.contains(r"^\d+(\.0)?$")
            yield ~is_whole, "the hub wants whole numbers as samples' ids"
        if samples.max_length:
            yield _ID.str.len_chars() > samples.max_length, "a sample's id is too long"

    def _failed(self, rows: pl.DataFrame, checks: Checks) -> Iterator[str]:
        columns = self.hub.rules.columns
        for is_bad, reason in checks:
            bad = rows.filter(is_bad).unique(self._forecast, keep="first", maintain_order=True)
            if bad.is_empty():
                continue
            row = bad.row(0, named=True)
            parts = [f"line {row[LINE]}"] if LINE in row else []
            parts += [str(row[name]) for name in (*columns.keys, "output_type") if row.get(name)]
            parts += [
                f"{n} {row[n]}" for n in (columns.location, columns.horizon) if n and row.get(n)
            ]
            more = f" (and in {len(bad) - 1} more)" if len(bad) > 1 else ""
            yield f"{', '.join(parts)}: {reason}{more}."


def _is_allowed(task: ModelTask, column: str) -> pl.Expr:
    allowed = task.allowed(column)
    return pl.col(column).is_in(allowed).fill_null(False) if allowed else pl.col(column).is_null()


def _as_number(name: str) -> pl.Expr:
    """Respell a column's numbers in one way, leaving other text as it is."""
    number = pl.col(name).cast(pl.Float64, strict=False).round(9)
    return pl.coalesce(number.cast(pl.String).str.strip_suffix(".0"), name).alias(name)


def _spellings(ids: list[str]) -> list[str]:
    as_numbers = pl.DataFrame({"id": ids}, {"id": pl.String}).select(_as_number("id"))
    return [*ids, *as_numbers["id"]]
