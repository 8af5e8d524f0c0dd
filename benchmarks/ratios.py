"""Scores stored quantiles against any truth, and prints ratios of WIS with their intervals."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

import fluhouse

TASK = ["signal", "location", "reference_date", "horizon"]
_QUANTILES = """
    select signal, location, reference_date, cutoff, horizon, target_end_date as date,
        round(cast(output_type_id as double), 3) as level, value
    from predictions
    where model_id = $1 and signal similar to $2 and basis != 'final'
        and target = 'incidence' and output_type = 'quantile'
"""
_TRUTH = """
    select signal, location, date, value as observed
    from (
        select *, date + 7 + cutoff_offset_days + cast($2 as integer) as day
        from observations inner join signals using (signal)
    )
    where signal similar to $1 and valid_from <= day and coalesce(day < valid_to, true)
"""


def quantiles(home: Path, model_id: str, signals: str) -> pl.DataFrame:
    """`signals` is a regular expression."""
    return fluhouse.Warehouse(home).sql(_QUANTILES, [model_id, signals])


def truth(home: Path, signals: str, age_weeks: int = 2000) -> pl.DataFrame:
    return fluhouse.Warehouse(home).sql(_TRUTH, [signals, 7 * age_weeks]).drop_nulls()


def scored(rows: pl.DataFrame, truths: pl.DataFrame) -> pl.DataFrame:
    level, value, observed = pl.col("level"), pl.col("value"), pl.col("observed")
    low, high = (value.filter(level == end).first() for end in (0.025, 0.975))
    return (
        rows.join(truths, ["signal", "location", "date"])
        .group_by(TASK)
        .agg(
            wis=(2 * ((observed <= value).cast(int) - level) * (value - observed)).mean(),
            is_covered=observed.first().is_between(low, high),
        )
    )


def print_ratios(
    home: Path, title: str, own: pl.DataFrame, other: pl.DataFrame, by: Sequence[pl.Expr | str] = ()
) -> None:
    """Divide the first scores by the second on their shared tasks, for each group of `by`."""
    pairs = own.join(other, TASK).with_columns(
        part=pl.concat_str(pl.lit(title), *by, separator=" ")
    )
    by_round = pairs.group_by("part", "reference_date").agg(
        own=pl.sum("wis"), other=pl.sum("wis_right")
    )
    with fluhouse.connect(home) as database:
        database.register("rounds_scores", by_round)
        intervals = database.sql("from internal.int_ratio_intervals('rounds_scores')").pl()
    totals = pairs.group_by("part").agg(pl.len(), pl.mean("is_covered"))
    for part, ratio, lower, upper, n, coverage in (
        intervals.join(totals, "part").sort("part").rows()
    ):
        print(f"  {part:62} {ratio:.2f} ({lower:.2f}-{upper:.2f}) of {n:6,}, covers {coverage:.2f}")
