"""The search volume that forecasting reads from the build database."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from fluhouse.warehouse.inputs import Inputs


def queries(
    inputs: Inputs, signal: str, day: date, n_queries: int | None = None, min_correlation: float = 0
) -> pl.DataFrame:
    """Select the `n_queries` best search series for a signal, or all if that is None."""
    return inputs.frame(
        """
        from query_selection_as_of(
            $day, target := $signal, n_queries := $n, min_correlation := $least
        )
        where is_selected or $n is null
        """,
        day=day,
        signal=signal,
        n=n_queries,
        least=min_correlation,
    )


def volumes(inputs: Inputs, day: date, period: str, queries: Sequence[str]) -> pl.DataFrame:
    """Read the smoothed search volume of `queries`, by week or day, as known on `day`."""
    return inputs.frame(
        """
        select source, kind, query, location, date, smoothed, is_interpolated
        from query_features_as_of($day, only_period := $period)
        where list_contains(cast($queries as varchar[]), query)
        """,
        day=day,
        period=period,
        queries=list(queries),
    )
