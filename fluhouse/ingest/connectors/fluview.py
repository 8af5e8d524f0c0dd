"""Delphi's Epidata: ILINet and the clinical labs, with their revisions."""

import json
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, Literal

import polars as pl
from epiweeks import Week
from pydantic import BaseModel, ValidationError

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.source import ONLY_NEW, Source, key_from, table_with
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.reference import location_code, seed_rows
from fluhouse.warehouse.store import Store

KEY_VARIABLE = "DELPHI_EPIDATA_KEY"
# Delphi's names, and ours.
_LEVELS = {
    "nation": ["nation"],
    "hhs": ["hhs_region"],
    "census_division": ["census_division"],
    "state": ["state", "territory", "state_part"],
}
_ARCHIVE = "signal report_time geo_value reference_time value"
_V3_CODES = {"US": "nat", "NYC": "jfk", "NY_MINUS_NYC": "ny_minus_jfk"}
_V3_FILE = "delphi/fluview.json"
_FIRST_WEEK = date(1997, 10, 4)
_CUT_SHORT = 2
# A place that is this far behind the others has ended, and is not just late.
_SILENT = timedelta(weeks=8)


class _Reply(BaseModel):
    result: Literal[1, 2, -1, -2]
    message: str = ""
    epidata: list[dict[str, Any]] | None = None


def fetch(source: Source) -> None:
    """Download and load ILI and lab reports, with their revisions, from Delphi."""
    levels = tuple(source.wanted.levels or _LEVELS)
    if unknown := [level for level in levels if level not in _LEVELS]:
        raise FluhouseError(
            f"There is no level '{unknown[0]}'. The levels are {', '.join(_LEVELS)}."
        )
    is_v5 = source.wanted.api == "v5"
    if key := key_from(KEY_VARIABLE):
        source.client.authorise(*(("token", key) if is_v5 else ("Authorization", key, "Bearer ")))
        source.obey()
    else:
        source.client.tell(f"Delphi slows those without a key. Set {KEY_VARIABLE} to yours.")
        source.obey((60, 3601), *([(5, 61)] if is_v5 else []))
    (_archives if is_v5 else _issues)(source, levels)


def _archives(source: Source, levels: tuple[str, ...]) -> None:
    for level in levels:
        signals = {
            "fluview_ilinet": "ili" if level == "state" else "wili",
            "fluview_resp_lab_clinical": "pct_positive",
        }
        for name, signal in signals.items():
            with source.fetching(file_name := f"delphi/{name}-{level}.csv"):
                _archive(source, file_name, {"source": name, "signal": signal, "geo_type": level})


def _archive(source: Source, file_name: str, asked: dict[str, str]) -> None:
    url = f"{source.settings.delphi_url}/archive/"
    newest = source.stored("reports", file_name).select(pl.max("released_on"))
    # With the last release again, so that a reply without rows is always a fault.
    since = source.wanted.since or newest.collect().item()
    if since:
        asked["report_time_query"] = f">={since}"
    span = f"from {since}" if since else "all of it"
    source.client.tell(f"{asked['signal']} by {asked['geo_type']}, {span}")
    content = source.client.get(url, asked, table_with(_ARCHIVE))
    if asked["signal"] == "ili":
        # A state without patients reports an ILI of 0.
        check = table_with(_ARCHIVE, may_be_empty=True)
        patients = source.client.get(url, asked | {"signal": "num_patients"}, check)
        content += patients.partition(b"\n")[2]
    _add(source, InputFile(file_name, content))


def _issues(source: Source, levels: tuple[str, ...]) -> None:
    ours = [level for name in levels for level in _LEVELS[name]]
    # The whole of New York is worked out from its two parts.
    places = [r["location"] for r in seed_rows("us_locations") if r["level"] in ours]
    regions = [_V3_CODES.get(place, place.lower()) for place in places if place != "NY"]
    stored = source.stored("reports", _V3_FILE).group_by("location").agg(pl.max("date"))
    newest, rows = dict(stored.collect().rows()), []
    source.client.kept_seconds = 24 * 3600
    for number, region in enumerate(regions, 1):
        source.client.tell(f"{region} ({number} of {len(regions)})")
        first = source.wanted.since or newest.get(location_code(region), _FIRST_WEEK)
        with source.fetching(f"{_V3_FILE}, {region}"):
            rows += _issued(source, region, first, eastern_today())
    if rows:
        reply = json.dumps({"result": 1, "epidata": rows})
        _add(source, InputFile(_V3_FILE, reply.encode()))
    elif not source.taken:
        source.client.forget()
        raise FluhouseError("Delphi has no issue for any of these regions. Try an earlier --from.")


def _add(source: Source, file: InputFile) -> None:
    """Load a reply, with a note on the places whose ILI has ended, unless a load has said so."""
    options = replace(ONLY_NEW, is_from_others=True)
    reading = source.loader.read(file, options)
    if isinstance(reading, tuple) and len(rows := reading[1].rows):
        columns = "signal", "location", "date", "value"
        known = pl.concat(
            each.select(columns) for each in (source.stored("reports", file.name), rows.lazy())
        )
        ends = known.filter(signal="wili").drop_nulls().group_by("location").agg(pl.max("date"))
        ended = ends.filter(pl.col("date") < pl.max("date") - _SILENT).sort("location").collect()
        earlier_notes = (
            Store(source.home).scan("loads").select(pl.col("notes").explode()).collect()["notes"]
        )
        for (day,), places in ended.group_by("date", maintain_order=True):
            note = (
                f"Delphi's ILI for {' and '.join(places['location'])} ended with the week to "
                f"{day}. The places that still report are used as they are."
            )
            if note not in earlier_notes:
                reading[1].notes.insert(0, note)
    source.add(file, "reports", options, reading)


def _issued(source: Source, region: str, first: date, last: date) -> list[dict[str, Any]]:
    """Download a region's issues between two days. If the reply is cut short, ask for each half."""
    start, low, high = (Week.fromdate(day).cdcformat() for day in (_FIRST_WEEK, first, last))
    asked = {"regions": region, "epiweeks": f"{start}-{high}", "issues": f"{low}-{high}"}
    reply = _parsed(source.client.get(f"{source.settings.delphi_v3_url}/fluview/", asked, _parsed))
    if reply.result != _CUT_SHORT:
        return reply.epidata or []
    if low == high:
        raise FluhouseError(f"Delphi cuts short even issue {low} of {region}. Try again later.")
    middle = Week.fromdate(first + (last - first) // 2).enddate()
    if middle >= last:
        middle -= timedelta(weeks=1)
    halves = (first, middle), (middle + timedelta(days=1), last)
    return [row for half in halves for row in _issued(source, region, *half)]


def _parsed(content: bytes) -> _Reply:
    try:
        reply = _Reply.model_validate_json(content)
    except ValidationError:
        raise ValueError("it is not Delphi's JSON, or is cut short") from None
    if reply.result == -1 or (reply.result == 1 and not reply.epidata):
        raise ValueError(f"it has no rows, and says '{reply.message}'")
    return reply
