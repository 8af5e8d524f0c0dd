"""Altair charts for notebooks: forecasts against the data, scores, and revisions."""

from datetime import date, timedelta
from typing import Any

import altair as alt
import duckdb
import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.options.asking import Plot
from fluhouse.palette import COLOURS
from fluhouse.phrases import some
from fluhouse.report.reading import Row, refuse_unknown, rows
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect, hide_progress_bar
from fluhouse.warehouse.reference import location_code

_WIDTH = 620
_SEASON = timedelta(weeks=40)
_BLUE, _ORANGE = COLOURS[:2]
_NOW, _THEN = "Known now", "Known at the time"
_DATE = alt.X("date:T", title=None, scale=alt.Scale(type="utc")).axis(
    format="%d %b %Y", tickCount=6
)


def plot(home: Home, asked: Plot) -> alt.TopLevelMixin:
    """Draw one chart from the published file."""
    with connect(home.path) as database:
        hide_progress_bar(database)
        models = None if asked.models is None else list(asked.models)
        refuse_unknown(database, [asked.signal] if asked.signal else None, models)
        subject = _subject(database, asked)
        newest = subject["newest_week" if asked.kind == "revisions" else "newest_round"]
        end = asked.end or (asked.start + _SEASON if asked.start else newest or date.today())
        given = subject | {
            "models": models,
            "first_date": asked.start or end - _SEASON,
            "last_date": end,
        }
        draw = {"forecasts": _forecasts, "scores": _scores, "revisions": _revisions}[asked.kind]
        figure, title, subtitle = draw(database, given)
        if database.sql("from loads").pl()["is_simulated"].any():
            subtitle = f"Simulated data. {subtitle}"
    heading = alt.Title(title, subtitle=subtitle, anchor="start")
    return figure.properties(title=heading).configure_legend(labelLimit=0, orient="bottom")


def _subject(database: duckdb.DuckDBPyConnection, asked: Plot) -> Row:
    """Find the signal and the location to draw."""
    held = rows(database, "charts/subjects")
    forecast = held.drop_nulls("newest_round")
    signals = (forecast if len(forecast) else held)["signal"].unique().sort().to_list()
    if not asked.signal and len(signals) != 1:
        raise FluhouseError(f"Name a signal, like signal='{[*signals, 'wili'][0]}'.")
    held = held.filter(signal=(signal := asked.signal or signals[0]))
    if asked.location and asked.kind == "scores":
        raise FluhouseError("Scores are of all locations. `compare(by='location')` splits them.")
    code = (
        asked.location
        if asked.location in held["location"]
        else location_code(asked.location or "")
    )
    chosen = held.filter(location=code or "") if asked.location else held
    if chosen.is_empty():
        places = some(sorted(held["location"]))
        raise FluhouseError(f"No {signal} is loaded for '{asked.location}'. It has {places}.")
    return chosen.row(0, named=True)


def _forecasts(database: duckdb.DuckDBPyConnection, given: Row) -> tuple[Any, str, str]:
    fans = _required(rows(database, "charts/fans", **given), "forecast", given)
    if absent := sorted(set(given["models"] or ()) - set(fans["model_id"])):
        _required(fans.clear(), f"forecast by {absent[0]}", given)
    span = {"first_date": fans["date"].min() - timedelta(weeks=6), "last_date": fans["date"].max()}  # type: ignore[operator]
    now = rows(database, "charts/versions", **given | span).filter("is_latest")
    cutoffs = fans["cutoff"].drop_nulls().unique().to_list()
    then = rows(database, "charts/known_on", **given, cutoffs=cutoffs, days=28)
    panels = []
    for (model_id,), own in fans.partition_by("model_id", as_dict=True).items():
        fan = _chart(own).encode(x=_DATE, detail="reference_date:N")
        tips = [f"{name}:N" for name in ("reference_date", "median", "lower_95", "upper_95")]
        seen = then.filter(pl.col("cutoff").is_in(own["cutoff"].implode()))
        layers = (
            fan.mark_area(opacity=0.15, color=_BLUE).encode(
                _value(given, "lower_95"), y2="upper_95"
            ),
            fan.mark_area(opacity=0.3, color=_BLUE).encode(y="lower_50:Q", y2="upper_50"),
            _reports(now, _NOW, given),
            _reports(seen, _THEN, given).encode(detail="cutoff:N"),
            fan.mark_line(color=_BLUE, point={"color": _BLUE}).encode(y="median:Q", tooltip=tips),
        )
        panels.append(alt.layer(*layers).properties(title=model_id, width=_WIDTH, height=190))
    subtitle = (
        "Medians with 50% and 95% intervals. Of more than four rounds, every fourth is drawn."
    )
    figure = alt.vconcat(*panels).resolve_scale(x="shared", y="shared")
    return figure, f"{given['title']}: {given['name']}", subtitle


def _scores(database: duckdb.DuckDBPyConnection, given: Row) -> tuple[Any, str, str]:
    standings = _required(rows(database, "charts/standings", **given), "relative score", given)
    panels = []
    for (name,), own in standings.partition_by("evaluation_set", as_dict=True).items():
        model = _chart(own).encode(y=alt.Y("model:N", sort=None, title=None).axis(labelLimit=0))
        # One vast interval must not squeeze all the others.
        ends = pl.concat([own["lower_95"], own["upper_95"]]).drop_nulls().clip(0.1, 4)
        shown = [*ends, *own["relative_wis"], 1]
        scale = alt.Scale(type="log", domain=[min(shown) / 1.05, max(shown) * 1.05], clamp=True)
        ratio = alt.X("relative_wis:Q", title=f"WIS over that of {own['reference_model'][0]}")
        tips = [f"{column}:Q" for column in ("relative_wis", "lower_95", "upper_95", "task_share")]
        layers = (
            model.mark_point(filled=True, size=70, color=_BLUE, opacity=1).encode(
                ratio.scale(scale), tooltip=tips
            ),
            model.mark_rule(color=_BLUE).encode(x="lower_95:Q", x2="upper_95"),
            _chart(own.head(1)).mark_rule(color="#777", strokeDash=[4, 3]).encode(x=alt.datum(1)),
        )
        panels.append(alt.layer(*layers).properties(title=name, width=_WIDTH - 140))
    subtitle = "With 95% intervals. Under 1 is better. Backtests are retrospective."
    return alt.vconcat(*panels), given["title"], subtitle


def _revisions(database: duckdb.DuckDBPyConnection, given: Row) -> tuple[Any, str, str]:
    versions = _required(rows(database, "charts/versions", **given), "report", given)
    releases = versions["valid_from"].unique().to_list()
    then = rows(database, "charts/known_on", **given, cutoffs=releases, days=42)
    then = then.filter(pl.col("date").is_between(given["first_date"], given["last_date"]))
    layers = (
        _reports(then, _THEN, given).encode(detail="cutoff:N", tooltip=["cutoff:N", "value:Q"]),
        _reports(versions.filter("is_latest"), _NOW, given),
    )
    figure = alt.layer(*layers).properties(width=_WIDTH, height=280)
    return figure, f"{given['title']}: {given['name']}", "The newest weeks of each release."


def _reports(table: pl.DataFrame, label: str, given: Row) -> alt.Chart:
    colour = alt.Color("line:N", title=None).scale(domain=[_NOW, _THEN], range=["#222", _ORANGE])
    line = _chart(table.with_columns(line=pl.lit(label))).mark_line(strokeWidth=1.5)
    return line.encode(_DATE, _value(given, "value"), colour)


def _value(given: Row, column: str) -> alt.Y:
    return alt.Y(f"{column}:Q", title=given["unit"] or given["signal"])


def _chart(table: pl.DataFrame) -> alt.Chart:
    """Start a chart with its rows inside it, so that Altair's limit on a frame's rows is no bar."""
    plain = table.with_columns(pl.col(pl.Date).cast(pl.String))
    return alt.Chart(alt.InlineData(plain.to_dicts()))


def _required(table: pl.DataFrame, noun: str, given: Row) -> pl.DataFrame:
    if table.is_empty():
        span = f"from {given['first_date']} to {given['last_date']}"
        raise FluhouseError(
            f"{given['signal']} has no {noun} to draw {span}. "
            "Choose other dates, models or places, or run `backtest` with the baseline too."
        )
    return table
