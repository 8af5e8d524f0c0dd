"""The study's tables and figures."""

from collections.abc import Iterator

import altair as alt
import polars as pl

from fluhouse.models.gridge.solver import PENALTIES
from fluhouse.studies import charts
from fluhouse.studies.results import Results, label

SYNTHETIC = "features"
_MODELS = list(PENALTIES)
_LOW_NOISE = pl.col("noise") <= 0.05


def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield a titled table for each data set: median scores, and the gain over ridge by noise."""
    for table in results.by_data_set("conditions"):
        scores = table.filter(_LOW_NOISE).group_by("model").agg(pl.median("r2", "rmse", "hit_rate"))
        gains = (
            table.group_by("model", "noise")
            .agg(pl.median("rmse_improvement"))
            .sort("noise")
            .with_columns(noise=pl.format("gain at {}", "noise"))
            .pivot("noise", index="model")
        )
        title = "Medians at low noise, and ridge's RMSE over each model's by noise"
        yield (
            f"{title}: {label(table)}",
            scores.join(gains, "model").sort(pl.col("model").cast(pl.Enum(_MODELS))),
        )


def figures(results: Results) -> Iterator[tuple[str, charts.Chart]]:
    """Yield the figures of deceptiveness, estimates, errors and gains, with their files' stems."""
    drawings = (
        ("deceptiveness", "deceptiveness", _histogram, "Deceptiveness of the features"),
        ("estimates", "estimates", _estimates, "Trained on three seasons. Observed in black"),
        ("errors", "conditions", _errors, "Median RMSE by noise in the deceptiveness"),
        ("improvement", "conditions", _improvement, "Improvement over ridge at low noise"),
    )
    for name, experiment, draw, title in drawings:
        for table in results.by_data_set(experiment):
            stem = f"{table['data_set'][0].replace(' ', '-')}-{table['protocol'][0]}-{name}"
            yield stem, charts.titled(draw(table), title, table)


def _histogram(table: pl.DataFrame) -> alt.Chart:
    return (
        charts.chart(table.with_columns(upper=pl.col("lower") + 0.1))
        .mark_bar()
        .encode(
            x=alt.X("lower:Q", title="Deceptiveness", bin="binned"),
            x2="upper:Q",
            y=alt.Y("n_features:Q", title="Features"),
        )
    )


def _estimates(table: pl.DataFrame) -> alt.LayerChart:
    base = charts.chart(table, 700, 280).encode(x=charts.day())
    y = alt.Y("estimate:Q", title="wILI (% of visits)")
    return alt.LayerChart(
        layer=[
            base.mark_line(strokeWidth=1.2).encode(y=y, color=charts.colour("model", _MODELS)),
            base.mark_line(color="black", strokeWidth=1.5).encode(y="observed:Q"),
        ]
    )


def _errors(table: pl.DataFrame) -> alt.FacetChart:
    lines = (
        charts.chart(table, 180, 150)
        .mark_line(point=True)
        .encode(
            x=alt.X("noise:O", title="Noise").axis(labelAngle=0),
            y=alt.Y("median(rmse):Q", title="RMSE (points of wILI)"),
            color=charts.colour("model", _MODELS),
        )
    )
    return lines.facet(
        row=alt.Row("season:N", title=None),
        column=alt.Column("training_seasons:O", title="Training seasons"),
    )


def _improvement(table: pl.DataFrame) -> alt.FacetChart:
    ratios = table.filter(_LOW_NOISE, pl.col("model") != "ridge").unpivot(
        pl.selectors.ends_with("_improvement"), index="model"
    )
    boxes = (
        charts.chart(
            ratios.with_columns(pl.col("variable").str.strip_suffix("_improvement")), 200, 120
        )
        .mark_boxplot(extent="min-max")
        .encode(
            x=alt.X("value:Q", title="Times better than ridge", scale=alt.Scale(zero=False)),
            y=alt.Y("model:N", title=None, sort=_MODELS),
            color=charts.colour("model", _MODELS).legend(None),
        )
    )
    return boxes.facet(column=alt.Column("variable:N", title=None)).resolve_scale(x="independent")
