"""What the page shows, in parts: an index, and one for each signal, location and study."""

import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

import duckdb
import polars as pl

import fluhouse
from fluhouse.palette import COLOURS
from fluhouse.report.reading import query_texts, rows
from fluhouse.report.tiles import TILES
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import hide_progress_bar, open_published, query_text
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings

_SIGNAL_QUERIES = (
    "trends",
    "leaderboard",
    "breakdown",
    "calibration",
    "backfill_cost",
    "target_leaderboard",
    "first_shares",
)
_LOCATION_QUERIES = ("versions", "fans", "targets", "settling")
_SIGNALS_AT_ONCE = 3

Part = tuple[str, Mapping[str, Any]]


def words_of_queries() -> set[str]:
    """Collect the words of the page's queries, which name every relation that the page reads."""
    texts = [*query_texts(), query_text("faults"), query_text("signals")]
    return set(re.findall(r"\w+", " ".join(texts)))


def contents(
    home: Home,
    day: date,
    signals: list[str] | None,
    models: list[str] | None,
    studies: Sequence[Mapping[str, Any]],
) -> Iterator[Part]:
    """Query the published file, and yield each part of the page's data under its key."""
    # DuckDB plans a query on one core, and these queries are mostly planning.
    with open_published(home) as database, ThreadPoolExecutor(_SIGNALS_AT_ONCE) as pool:
        hide_progress_bar(database)
        feeds = rows(database, "feeds", day=day, signals=signals)
        feeds = feeds.filter(pl.col("signal").is_in(signals)) if signals else feeds
        # Inputs that nobody forecasts get a line among the feeds, and no views of their own.
        is_shown = pl.col("has_forecasts") | ~pl.col("has_forecasts").any() | bool(signals)
        shown, waiting, preferred = [], [], list(read_settings(home).weekly.models)
        for signal in feeds.filter(is_shown)["signal"]:
            given = {"signal": signal, "day": day, "models": models, "preferred": preferred}
            places = rows(database, "places", **given)
            shown.append({"signal": signal, "places": places.to_dicts()})
            asked = database.cursor(), len(shown) - 1, places["location"], given
            waiting.append(pool.submit(_signal_parts, *asked))
        while waiting:
            yield from waiting.pop(0).result()
        forecast = rows(database, "modelled", signals=[each["signal"] for each in shown])
        notices = [
            *(
                f"{s} was asked for, and had no data on {day}."
                for s in signals or ()
                if s not in feeds["signal"]
            ),
            *(
                f"{m} was asked for, and had no forecast of these signals on {day}."
                for m in models or ()
                if m not in forecast["model_id"]
            ),
        ]
        hubs = rows(database, "hubs", day=day)
        is_simulated = rows(database, "is_simulated").item()
    for study in studies:
        yield f"study {study['name']}", _study_part(study)
    yield (
        "index",
        {
            "day": day,
            "version": fluhouse.__version__,
            "is_simulated": is_simulated,
            "colours": COLOURS,
            "tiles": [{"code": code, "x": x, "y": y} for code, (x, y) in TILES.items()],
            "preferred": preferred,
            "signals": shown,
            "notices": notices,
            "studies": [{key: study[key] for key in ("name", "description")} for study in studies],
            "hubs": hubs.to_dicts(),
            "feeds": feeds.to_dicts(),
            "faults": [vars(fault) for fault in faults(home, day, feeds["signal"].to_list())],
        },
    )


def _signal_parts(
    database: duckdb.DuckDBPyConnection, number: int, places: pl.Series, given: Mapping[str, Any]
) -> list[Part]:
    """Query one signal's parts, on a cursor of its own."""
    with database:
        database.execute("use fluhouse")
        hide_progress_bar(database)
        by_location = {name: rows(database, name, **given) for name in _LOCATION_QUERIES}
        whole = {name: _columns(rows(database, name, **given)) for name in _SIGNAL_QUERIES}
    tables = {
        name: _shortened(table).partition_by("location", as_dict=True, include_key=False)
        for name, table in by_location.items()
    }

    def of_place(name: str, place: str | None) -> dict[str, list[Any]]:
        return tables[name].get((place,), pl.DataFrame()).to_dict(as_series=False)

    parts: list[Part] = [(f"signal {number}", whole | {"settling": of_place("settling", None)})]
    for row, place in enumerate(places):
        parts.append((f"place {number} {row}", {name: of_place(name, place) for name in tables}))
    return parts


def _study_part(study: Mapping[str, Any]) -> Mapping[str, Any]:
    return {
        # The names are listed separately, since a browser puts keys that look like numbers first.
        "tables": [
            {"title": title, "names": table.columns, "columns": _columns(table)}
            for title, table in study["tables"]
        ],
        "figures": study["figures"],
        "notes": study["notes"],
    }


def _columns(table: pl.DataFrame) -> dict[str, list[Any]]:
    return _shortened(table).to_dict(as_series=False)


def _shortened(table: pl.DataFrame) -> pl.DataFrame:
    """Round the numbers, and write the days as text."""
    floats = pl.selectors.float()
    short = table.with_columns(pl.when(floats.is_finite()).then(floats.round_sig_figs(6)))
    return short.with_columns(pl.col(pl.Date).cast(pl.String))
