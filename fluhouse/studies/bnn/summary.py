"""The study's tables and figures."""

from collections.abc import Iterator

import altair as alt
import polars as pl

from fluhouse.studies import charts
from fluhouse.studies.bnn.comparisons import over_seasons
from fluhouse.studies.results import Results, label

BASELINES = ("naive", "historical", "gp")
_LEGEND = "v: no uncertainty, d: data, m: model, c: both, nq: no queries"
_KINDS = ("v", "d", "m", "c", "v-nq", "d-nq", "m-nq", "c-nq")
_MODELS = (*BASELINES, *(f"{each}-{kind}" for each in ("ff", "lstm") for kind in _KINDS))


def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield titled tables of the mean scores, and of the t-tests of CRPS."""
    order = "horizon", pl.col("model").cast(pl.Enum(_MODELS))
    for scores in results.by_data_set("scores"):
        title = f"Means over seasons and seeds: {label(scores)} ({_LEGEND})"
        yield title, over_seasons(scores, "horizon", "model").sort(*order)
    for tests in results.by_data_set("tests"):
        shown = tests.filter(pl.col("model").str.contains("-c"), score="crps").sort(
            *order, "against"
        )
        if len(shown):
            columns = "horizon", "model", "against", "difference", "p_corrected"
            yield f"t-tests of CRPS: {label(tests)}", shown.select(columns)


def figures(results: Results) -> Iterator[tuple[str, charts.Chart]]:
    """Yield the figures of the forecasts and of their calibration, each with its file's stem."""
    drawings = {
        "forecasts": (_forecasts, "Means and two standard deviations. Observed in black"),
        "calibration": (_calibration, "Calibration, with one standard deviation over seeds"),
    }
    for experiment, (draw, title) in drawings.items():
        for table in results.by_data_set(experiment):
            stem = f"{table['data_set'][0].split()[0]}-{table['protocol'][0]}-{experiment}"
            yield stem, charts.titled(draw(table), title, table)


def _forecasts(table: pl.DataFrame) -> alt.FacetChart:
    unit = "% of visits" if table["data_set"][0].startswith("wili") else "ILI per 100,000"
    mean, reach = pl.col("mean"), 2 * pl.col("sd")
    bands = table.select(
        "model",
        "horizon",
        "date",
        "mean",
        "observed",
        lower=(mean - reach).clip(0),
        upper=mean + reach,
    )
    base = charts.chart(bands, 330, 130).encode(x=charts.day())
    layers = alt.layer(
        base.mark_area(opacity=0.25, color=charts.BLUE).encode(
            y=alt.Y("lower:Q", title=unit), y2="upper:Q"
        ),
        base.mark_line(strokeWidth=1, color=charts.BLUE).encode(y="mean:Q"),
        base.mark_line(strokeWidth=1, color="black").encode(y="observed:Q"),
    )
    return layers.facet(
        row=alt.Row("model:N", title=None, sort=_MODELS),
        column=alt.Column("horizon:O", title="Days ahead"),
    )


def _calibration(table: pl.DataFrame) -> alt.FacetChart:
    coverage, spread = pl.mean("coverage"), pl.std("coverage").fill_null(0)
    curves = table.group_by("model", "horizon", "level").agg(
        coverage, lower=coverage - spread, upper=coverage + spread
    )
    family = pl.col("model").str.extract("^(ff|lstm)-").fill_null("baselines")
    curves = curves.with_columns(family=family, kind=pl.col("model").str.replace("^(ff|lstm)-", ""))
    base = charts.chart(curves, 190, 190).encode(x=alt.X("level:Q", title="Interval's probability"))
    colour = charts.colour("kind")
    layers = alt.layer(
        base.mark_line(color=charts.GREY, strokeDash=[4, 3]).encode(
            y=alt.Y("level:Q", title="Share inside")
        ),
        base.mark_area(opacity=0.2).encode(
            y="lower:Q", y2="upper:Q", color=colour.legend(symbolOpacity=1)
        ),
        base.mark_line().encode(y="coverage:Q", color=colour),
    )
    return layers.facet(
        row=alt.Row("family:N", title=None), column=alt.Column("horizon:O", title="Days ahead")
    )
