"""The study's tables and figures."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from fluhouse.studies import charts
from fluhouse.studies.results import Results, label

HYPER_PARAMETERS = ("mu", "lag", "alpha")
FOREST = "sikjalpha-forest"
_DRAWN = (FOREST, "sikjalpha", "sikjalpha-boost", "SGroup-RandomForest", "SGroup-SIkJalpha")
_MAE = ((pl.col("mae") * pl.col("n_forecasts")).sum() / pl.sum("n_forecasts")).alias("mae")


def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield titled tables of the scores, the forest against its predictors, and its importances."""
    for seasons in results.by_data_set("seasons"):
        name, columns = seasons["data_set"][0], ["mae", "wis", "^(relative_wis|coverage.*)$"]
        shown = seasons.select("season", "model", *columns, pl.col("n_forecasts").cast(int))
        yield f"Scores: {label(seasons)}", shown.sort("season", "wis")
        if "predictors" not in results:
            continue
        forest = seasons.filter(model=FOREST).select("season", forest="mae")
        each = results["predictors"].filter(data_set=name).group_by("season", "model").agg(_MAE)
        compared = (
            each.join(forest, on="season")
            .group_by("season")
            .agg(
                pl.first("forest"),
                best_predictor=pl.min("mae"),
                median_predictor=pl.median("mae"),
                worst_predictor=pl.max("mae"),
                predictors_beaten=(pl.col("forest") < pl.col("mae")).sum(),
            )
        )
        yield "MAE of the forest and of its predictors", compared.sort("season")
        yield "Share of the forest's gain", _shares(results["importance"].filter(data_set=name))


def figures(results: Results) -> Iterator[tuple[str, charts.Chart]]:
    """Yield the figures of errors, sensitivity and importance, each with its file's stem."""
    for predictors in results.by_data_set("predictors"):
        name = predictors["data_set"][0]
        stem, rounds = name.split()[0], results["rounds"].filter(data_set=name)
        teams = _over_time(rounds, [model for model in _DRAWN if model in rounds["model"]])
        yield f"{stem}-models", charts.titled(teams, "Error by round; others in grey", rounds)

        each = predictors.group_by("season", "model", "date").agg(_MAE)
        forest = _over_time(pl.concat([each, rounds.filter(model=FOREST)[each.columns]]), [FOREST])
        yield f"{stem}-predictors", charts.titled(forest, "The forest; predictors in grey", rounds)

        furthest = predictors.filter(horizon=pl.max("horizon"))
        panels = alt.vconcat(*(_sensitivity(furthest, name) for name in HYPER_PARAMETERS))
        title = "The predictors' error four weeks ahead, by hyper-parameter"
        yield (
            f"{stem}-sensitivity",
            charts.titled(panels.resolve_scale(color="independent"), title, rounds),
        )

        bars = (
            charts.chart(_shares(results["importance"].filter(data_set=name)), height=260)
            .mark_bar()
            .encode(
                x=alt.X("share:Q", title="Share of the gain").axis(format="%"),
                y=alt.Y("input:N", sort=None, title=None),
                color=charts.colour("kind"),
            )
        )
        yield f"{stem}-importance", charts.titled(bars, "What the forest splits on", rounds)


def _shares(importance: pl.DataFrame) -> pl.DataFrame:
    """Sum the forest's importance by data input, and by each value of each hyper-parameter.

    Each hyper-parameter's rows split the predictors' whole share among its values.
    """
    means = importance.group_by("input", *HYPER_PARAMETERS).agg(share=pl.mean("importance"))
    parts = [means.filter(pl.col("mu").is_null()).select("input", "share", kind=pl.lit("data"))]
    for name in HYPER_PARAMETERS:
        summed = means.drop_nulls(name).group_by(name).agg(pl.sum("share"))
        named = pl.format(name + " = {}", name).str.strip_suffix(".0").alias("input")
        parts.append(summed.select(named, "share", kind=pl.lit(name)))
    return pl.concat(part.sort("input") for part in parts).select("kind", "input", "share")


def _lines(table: pl.DataFrame) -> alt.Chart:
    base = charts.chart(table.select("season", "model", "date", "mae"), 240, 180).mark_line()
    return base.encode(x=charts.day(), y=alt.Y("mae:Q", title="Mean absolute error"))


def _by_season(layers: Any) -> alt.FacetChart:
    facets = layers.facet(column=alt.Column("season:N", title=None))
    return facets.resolve_scale(x="independent", y="independent")


def _over_time(table: pl.DataFrame, drawn: list[str]) -> alt.FacetChart:
    lines, is_drawn = _lines(table), alt.FieldOneOfPredicate("model", drawn)
    others = lines.transform_filter(~is_drawn).encode(
        detail="model:N", color=alt.value(charts.GREY)
    )
    chosen = lines.transform_filter(is_drawn).encode(color=charts.colour("model", drawn))
    return _by_season(others + chosen)


def _sensitivity(predictors: pl.DataFrame, name: str) -> alt.FacetChart:
    means = predictors.group_by("season", "date", model=name).agg(_MAE)
    return _by_season(_lines(means).encode(color=charts.colour("model", title=name)))
