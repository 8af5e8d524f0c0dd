"""The feature store's training set, from Python."""

import difflib

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.request import weekly_signal
from fluhouse.options.asking import TrainingRows
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect, hide_progress_bar

_KEYS = (
    *("signal", "location", "reference_date", "cutoff", "horizon", "target_end_date"),
    *("weeks_ahead", "date", "value"),
)
_QUERY = """
    from training_rows(
        $signal, $start, $end,
        horizons := $horizons, label_day := $label_day, label_age_weeks := $label_age_weeks
    )
"""


def training_rows(home: Home, asked: TrainingRows) -> pl.DataFrame:
    """Run the macro `training_rows`, and keep the features that were asked for."""
    with connect(home.path) as database:
        hide_progress_bar(database)
        inputs = Inputs(database)
        weekly_signal(inputs, asked.signal)
        for name in (name for name in asked.features or () if name not in inputs.feature_versions):
            close = difflib.get_close_matches(name, inputs.feature_versions, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise FluhouseError(f"There is no feature '{name}'.{hint} `feature_catalog` lists all.")
        given = {name: value for name, value in vars(asked).items() if name != "features"}
        if (rows := database.sql(_QUERY, params=given).pl()).is_empty():
            began = inputs.first_releases(asked.signal)["known_from"][0]
            raise FluhouseError(
                f"No round from {asked.start} to {asked.end} had any {asked.signal} by its cutoff. "
                f"The first release is of {began}. Choose dates after it that span a "
                "reference date, or load older vintages."
            )
    if asked.features is None:
        return rows
    # The macro renames an analyst's feature that is called like one of its own columns.
    chosen = (f"own_{n}" if n in (*_KEYS[:-1], "label") else n for n in asked.features)
    return rows.select(*dict.fromkeys([*_KEYS, *chosen, "label"]))
