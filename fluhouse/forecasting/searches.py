"""From the warehouse's query features to the arrays that a model is shown."""

import numpy as np
import polars as pl

from fluhouse.models import Searches
from fluhouse.warehouse.inputs import SEARCH_KEY

_PRIORS = {
    "table": "loaded_deceptiveness",
    "wikipedia": "wikipedia_deceptiveness",
    "similarity": "similarity_deceptiveness",
}


def as_searches(selection: pl.DataFrame, volumes: pl.DataFrame, period: str) -> Searches | None:
    """Build the arrays of the series that are in both tables, or return None if there are none.

    `selection` comes from `Inputs.queries`, and `volumes` from `Inputs.volumes`.
    """
    series = selection.join(volumes, SEARCH_KEY, "semi").sort(SEARCH_KEY).with_row_index("row")
    if series.is_empty():
        return None
    rows = volumes.join(series.select("row", *SEARCH_KEY), SEARCH_KEY)
    dates, column = np.unique(rows["date"].to_numpy(), return_inverse=True)
    values = np.full((len(series), len(dates)), np.nan)
    # Round off the last digits, which depend on the order of DuckDB's parallel sums.
    values[rows["row"].to_numpy(), column] = rows["smoothed"].round(10).round_sig_figs(7).to_numpy()
    return Searches(
        names=tuple(map(" ".join, series["source", "kind", "query"].iter_rows())),
        locations=tuple(series["location"]),
        period=period,
        dates=dates,
        values=values,
        priors={name: series[c].cast(pl.Float64).to_numpy() for name, c in _PRIORS.items()},
        scores=series["score"].to_numpy(),
    )
