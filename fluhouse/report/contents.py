"""What the page shows, in parts: an index, and one for each signal, location and study."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

import fluhouse
from fluhouse.errors import FluhouseError
from fluhouse.palette import COLOURS
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect, hide_progress_bar
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings

_QUERIES = Path(__file__).parent / "queries"
_OF_A_SIGNAL = (
    "trends",
    "leaderboard",
    "breakdown",
    "calibration",
    "backfill_cost",
    "target_leaderboard",
    "settling",
    "first_shares",
)
_OF_A_LOCATION = ("versions", "fans", "targets")

Parts = Iterator[tuple[str, Mapping[str, Any]]]


def contents(
    home: Home,
    day: date,
    signals: list[str] | None,
    models: list[str] | None,
    studies: Sequence[Mapping[str, Any]],
) -> Parts:
    with connect(home.path) as database:
        hide_progress_bar(database)
        feeds = _rows(database, "feeds", day=day)
        known = database.sql("select distinct model_id from prediction_runs order by all").pl()
        _refuse_unknown("signal", signals, feeds["signal"].to_list())
        _refuse_unknown("model", models, known["model_id"].to_list())
        feeds = feeds.filter(pl.col("signal").is_in(signals)) if signals else feeds
        # Inputs that nobody forecasts get a line among the feeds, and no views of their own.
        is_shown = pl.col("has_forecasts") | ~pl.col("has_forecasts").any() | bool(signals)
        shown, preferred = [], list(read_settings(home).weekly.models)
        for signal in feeds.filter(is_shown)["signal"]:
            given = {"signal": signal, "day": day, "models": models, "preferred": preferred}
            places = _rows(database, "places", **given)
            shown.append({"signal": signal, "places": places.to_dicts()})
            yield from _of_signal(database, len(shown) - 1, places["location"], given)
        hubs = _rows(database, "hubs", day=day)
        is_simulated = database.sql("from loads").pl()["is_simulated"].any()
    for study in studies:
        yield f"study {study['name']}", _of_study(study)
    yield (
        "index",
        {
            "day": day,
            "version": fluhouse.__version__,
            "is_simulated": is_simulated,
            "colours": COLOURS,
            "preferred": preferred,
            "signals": shown,
            "studies": [{key: study[key] for key in ("name", "description")} for study in studies],
            "hubs": hubs.to_dicts(),
            "feeds": feeds.to_dicts(),
            "faults": [vars(fault) for fault in faults(home, day, feeds["signal"].to_list())],
        },
    )


def _of_signal(
    database: duckdb.DuckDBPyConnection, number: int, places: pl.Series, given: Mapping[str, Any]
) -> Parts:
    yield f"signal {number}", {n: _columns(_rows(database, n, **given)) for n in _OF_A_SIGNAL}
    tables = {
        name: _rows(database, name, **given).partition_by(
            "location", as_dict=True, include_key=False
        )
        for name in _OF_A_LOCATION
    }
    for row, place in enumerate(places):
        own = {name: _columns(by.get((place,), pl.DataFrame())) for name, by in tables.items()}
        yield f"place {number} {row}", own


def _of_study(study: Mapping[str, Any]) -> Mapping[str, Any]:
    return {
        # With the names apart, since a browser puts those that look like numbers first.
        "tables": [
            {"title": title, "names": table.columns, "columns": _columns(table)}
            for title, table in study["tables"]
        ],
        "figures": study["figures"],
        "notes": study["notes"],
    }


def _rows(database: duckdb.DuckDBPyConnection, name: str, **given: Any) -> pl.DataFrame:
    text = (_QUERIES / f"{name}.sql").read_text(encoding="utf-8")
    return database.sql(text, params={k: v for k, v in given.items() if f"${k}" in text}).pl()


def _columns(table: pl.DataFrame) -> dict[str, list[Any]]:
    floats = pl.selectors.float()
    short = table.with_columns(pl.when(floats.is_finite()).then(floats.round_sig_figs(6)))
    return short.with_columns(pl.col(pl.Date).cast(pl.String)).to_dict(as_series=False)


def _refuse_unknown(kind: str, asked: list[str] | None, known: list[str]) -> None:
    if unknown := [name for name in asked or () if name not in known]:
        raise FluhouseError(
            f"This home has no {kind} '{unknown[0]}' to report on. "
            f"It has {', '.join(known) or 'none'}."
        )
