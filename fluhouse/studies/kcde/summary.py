"""The study's tables and figures, and the published scores that they stand beside."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, get_args

import altair as alt
import polars as pl

from fluhouse.studies import charts
from fluhouse.studies.results import Results, label

Variant = Literal["null", "full", "periodic", "periodic, full"]
VARIANTS: tuple[Variant, ...] = get_args(Variant)
_MODELS = (*VARIANTS, "sarima")
_TARGETS = ("weekly", "peak_week", "peak_height")

# Ray et al. (2017): the test periods, and the mean log scores by target and model.
PUBLISHED_WEEKS = {
    "wili": (date(2011, 1, 8), date(2015, 1, 3)),
    "dengue_cases": (date(2009, 5, 6), date(2013, 4, 29)),
}
_PUBLISHED = {
    "wili": [
        (-1.039, -0.993, -0.668, -0.642, -0.666),
        (-1.689, -1.708, -1.568, -1.601, -1.258),
        (-1.423, -1.311, -1.337, -1.313, -1.140),
    ],
    "dengue_cases": [
        (-5.147, -5.165, -5.021, -5.019, -5.456),
        (-2.135, -2.116, -2.107, -2.197, -2.297),
        (-0.973, -0.933, -0.771, -0.739, -0.836),
    ],
}


def published(signal: str) -> pl.DataFrame:
    """Return the paper's mean log scores for a signal, with a row for each target and model."""
    wide = pl.DataFrame(_PUBLISHED[signal], _MODELS, orient="row").with_columns(
        target=pl.Series(_TARGETS)
    )
    return wide.unpivot(index="target", variable_name="model", value_name="published")


def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield titled tables of the mean log scores, and of the simulation's divergences."""
    for scores in results.by_data_set("scores"):
        shown = scores.select(
            "target", "model", "^(log_score|published)$", pl.col("n_forecasts").cast(int)
        )
        order = pl.col("target").cast(pl.Enum(_TARGETS)), pl.col("model").cast(pl.Enum(_MODELS))
        yield f"Mean log score: {label(scores)}", shown.sort(*order)
    if "simulation" in results:
        trials = results["simulation"].pivot("model", values="divergence")
        means = trials.group_by("dimension", "n_rows").agg(
            pl.mean("diagonal", "full"),
            full_wins=(pl.col("full") < pl.col("diagonal")).sum(),
            trials=pl.len(),
        )
        yield "Kullback-Leibler divergence, simulated", means.sort("dimension", "n_rows")


def figures(results: Results) -> Iterator[tuple[str, charts.Chart]]:
    """Yield a figure for each experiment but `scores` and each data set, with its file's stem."""
    drawings = {
        "intervals": (_intervals, "Medians and 90% intervals, and what was observed in black"),
        "horizons": (_horizons, "Weekly log scores by horizon"),
        "peaks": (_peaks, "Log scores of the peak's height and week, by round"),
        "simulation": (_divergences, "Diagonal and full bandwidths"),
    }
    for experiment, (draw, title) in drawings.items():
        for table in results.by_data_set(experiment):
            stem = f"{table['data_set'][0].split()[0]}-{table['protocol'][0]}-{experiment}"
            yield (
                experiment if draw is _divergences else stem,
                charts.titled(draw(table), title, table),
            )


def _colour(table: pl.DataFrame) -> alt.Color:
    return charts.colour("model", _MODELS).legend(
        values=[m for m in _MODELS if m in table["model"]]
    )


def _intervals(table: pl.DataFrame) -> alt.FacetChart:
    table = table.filter(pl.col("model").is_in(_MODELS[-2:]))
    base = charts.chart(table, 640, 130).encode(x=charts.day())
    y = alt.Y("lower:Q", title="Incidence", scale=alt.Scale(type="sqrt"))
    layers = alt.layer(
        base.mark_area(opacity=0.2).encode(y=y, y2="upper:Q", color=_colour(table)),
        base.mark_line().encode(
            y="median:Q", color=_colour(table).legend(symbolOpacity=1, values=_MODELS[-2:])
        ),
        base.mark_line(color="black", strokeWidth=1).encode(y="observed:Q"),
    )
    return layers.facet(row=alt.Row("horizon:O", title="Weeks ahead"))


def _horizons(table: pl.DataFrame) -> alt.Chart:
    y = alt.Y("log_score:Q", title="Mean log score", scale=alt.Scale(zero=False))
    x = alt.X("horizon:Q", title="Weeks ahead").axis(tickMinStep=1)
    return charts.chart(table, 480, 260).mark_line().encode(x=x, y=y, color=_colour(table))


def _peaks(table: pl.DataFrame) -> alt.FacetChart:
    y = alt.Y("log_score:Q", title="Log score")
    lines = (
        charts.chart(table, 220, 150).mark_line().encode(x=charts.day(), y=y, color=_colour(table))
    )
    facets = lines.facet(
        row=alt.Row("target:N", title=None), column=alt.Column("season:N", title=None)
    )
    return facets.resolve_scale(x="independent")


def _divergences(table: pl.DataFrame) -> alt.FacetChart:
    boxes = (
        charts.chart(table, 260, 60)
        .mark_boxplot()
        .encode(
            x=alt.X("divergence:Q", title="Kullback-Leibler divergence"),
            y=alt.Y("model:N", title=None),
            color=charts.colour("model").legend(None),
        )
    )
    return boxes.facet(
        row=alt.Row("n_rows:O", title="Rows"), column=alt.Column("dimension:O", title="Dimension")
    )
