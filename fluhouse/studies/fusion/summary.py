"""The study's tables and figures."""

from collections.abc import Iterator

import altair as alt
import polars as pl

from fluhouse.studies import charts
from fluhouse.studies.fusion import variants
from fluhouse.studies.results import Results, label

_IS_REGION = pl.col("level") == "hhs_region"
_REGIONS = [f"HHS{number}" for number in range(1, 11)]
_RATIO = "RMSE over sar3's on the same weeks"
_COMPARED = {
    "sensors": "Each sensor and their fusion",
    "ablation": "With and without each sensor",
    "levels": "Sensors of more levels",
}


def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield titled tables of the sensors' scores, and of the RMSE of each way of fusing them."""
    for name, keys in {"covariates": [], "fever": ["fever_celsius", "window_days"]}.items():
        if name in results:
            table = results[name]
            means = table.group_by("model", *keys).agg(pl.mean("correlation", "rmse"))
            yield f"Sensors, as means over regions: {label(table)}", means.sort("model", *keys)
    for name, title in _COMPARED.items():
        if name in results and len(table := results[name].filter(_IS_REGION)):
            means = table.group_by("model", "season").agg(
                ratio=pl.mean("rmse") / pl.mean("reference_rmse")
            )
            by_season = means.sort("season").pivot("season", index="model").sort("model")
            yield f"{title}, mean regional {_RATIO}: {label(table)}", by_season
    if "training" in results and len(table := results["training"].filter(_IS_REGION)):
        pairs = (variants.IN_SEASON, variants.ALL_WEEKS), (variants.SLIDING, variants.USUAL)
        for number, (tried, usual) in enumerate(pairs, 1):
            title = f"Table {number}, % more RMSE with {tried} than {usual}: {label(table)}"
            yield title, _increase(table, tried, usual)


def _increase(table: pl.DataFrame, tried: str, usual: str) -> pl.DataFrame:
    wide = table.pivot("model", index=["season", "location"], values="rmse")
    changes = wide.select("season", "location", change=100 * (pl.col(tried) / pl.col(usual) - 1))
    by_region = changes.pivot("location", index="season").sort("season")
    regions = [name for name in _REGIONS if name in by_region.columns]
    means = by_region.select("season", *regions, mean=pl.mean_horizontal(regions))
    return means.with_columns(pl.col(pl.Float64).round(1))


def figures(results: Results) -> Iterator[tuple[str, charts.Chart]]:
    """Yield the figures of the covariates and of RMSE by location, each with its file's stem."""
    if "covariates" in results:
        table = results["covariates"]
        both = _grid(table, "correlation", "Correlation") | _grid(table, "rmse", "RMSE (points)")
        title = "Weekly measurements as sensors"
        yield "covariates", charts.titled(both.resolve_scale(color="independent"), title, table)
    for name, title in _COMPARED.items():
        if name in results and len(table := results[name].filter(_IS_REGION)):
            yield name, charts.titled(_ratios(table, _REGIONS), title, table)
    if "sensors" in results and len(table := results["sensors"].filter(level="state")):
        yield "states", charts.titled(_ratios(table, None), "Fusion and sensors by state", table)


def _grid(table: pl.DataFrame, metric: str, title: str) -> alt.LayerChart:
    base = charts.chart(table, 36 * table["location"].n_unique(), 260).encode(
        x=alt.X("location:N", sort=_REGIONS, title=None),
        y=alt.Y("model:N", title=None).axis(labelLimit=0, labels=metric == "correlation"),
    )
    shade = alt.Color(f"{metric}:Q", title=title).scale(range=["#FFFFFF", "#56B4E9"])
    numbers = base.mark_text(fontSize=10).encode(text=alt.Text(f"{metric}:Q", format=".2f"))
    return alt.LayerChart(layer=[base.mark_rect().encode(color=shade), numbers])


def _ratios(table: pl.DataFrame, order: list[str] | None) -> alt.LayerChart:
    def pooled(name: str) -> pl.Expr:
        """Pool the seasons' RMSEs in the column `name` as the root of the total squared error."""
        return (pl.col(name).pow(2) * pl.col("n_weeks")).sum().sqrt()

    ratios = table.group_by("model", "location").agg(
        ratio=pooled("rmse") / pooled("reference_rmse")
    )
    points = charts.chart(ratios, max(15 * ratios["location"].n_unique(), 450), 260).encode(
        x=alt.X("location:N", sort=order or alt.Undefined, title=None),
        y=alt.Y("ratio:Q", title=_RATIO).scale(type="log", nice=False, padding=10),
        color=charts.colour("model"),
        shape=alt.Shape("model:N", title=None),
    )
    level = alt.Chart(ratios.head(1)).mark_rule(color=charts.GREY).encode(y=alt.datum(1))
    return alt.LayerChart(layer=[points.mark_point(filled=True, size=60), level])
