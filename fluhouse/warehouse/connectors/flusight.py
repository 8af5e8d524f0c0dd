"""The FluSight hub: admissions with their vintages, its rules, and chosen teams' forecasts."""

import json
import re
from contextlib import suppress
from datetime import date, timedelta

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import readers
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.connectors.client import Check, NotFound
from fluhouse.warehouse.connectors.source import ONLY_NEW, Files, Source, table_with
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.hub import checkout, config
from fluhouse.warehouse.readers.format import Options
from fluhouse.warehouse.readers.unpacking import InputFile
from fluhouse.warehouse.store import Store

_TEAM = re.compile(r"[\w+]+-[\w+]+", re.ASCII)


def fetch(source: Source) -> Files:
    teams = source.wanted.names or source.settings.teams or _fetched_teams(source)
    for team in teams:
        if not _TEAM.fullmatch(team):
            raise FluhouseError(f"'{team}' is no model of a hub. Write it like FluSight-baseline.")
    source.obey()
    # Its files change in place, so only the teams' many are worth keeping for a second try.
    usual, source.client.kept_seconds = source.client.kept_seconds, 0
    yield from _admissions(source)
    yield _file(source, checkout.LOCATIONS, "location population"), Options()
    rounds = _rules(source)
    source.client.kept_seconds = usual
    for team in teams:
        yield from _forecasts(source, team, rounds)


def _fetched_teams(source: Source) -> list[str]:
    store = Store(source.home)
    loads = store.scan("loads").filter(pl.col("file_name").str.starts_with("flusight/"))
    runs = store.scan("runs").join(loads, on="load_id", how="semi")
    return sorted(runs.select("model_id").unique().collect()["model_id"])


def _admissions(source: Source) -> Files:
    source.client.tell(f"{checkout.TIME_SERIES}, which is large")
    url, name = _url(source, checkout.TIME_SERIES), f"flusight/{checkout.TIME_SERIES}"
    check = table_with("as_of target observation")
    if source.wanted.since or source.stored("reports", name).head(1).collect().is_empty():
        source.client.forget_tag(url)
    known = [_values(Store(source.home).scan("reports"))]
    if content := source.client.get_if_changed(url, check):
        yield InputFile(name, content), ONLY_NEW
        known.append(_values_in(InputFile(name, content)))
    # The hub may post, or correct, the newest week some time before the time series has it.
    newest = _file(source, checkout.NEWEST_DATA[0], "date location value")
    posted = _values_in(newest).filter(pl.col("date") == pl.max("date")).collect()
    recent = pl.concat(known).filter(pl.col("date") >= posted["date"].max()).collect()
    is_outdated = recent["date"].is_in(posted["date"].implode()).not_().any()
    if len(posted.join(recent, on=posted.columns, how="anti")) and not is_outdated:
        yield newest, ONLY_NEW


def _values_in(file: InputFile) -> pl.LazyFrame:
    if (found := readers.read(file, Options())) is None:
        raise FluhouseError(f"{file.name} has changed its columns. Upgrade fluhouse.")
    return _values(found[1].rows.lazy())


def _values(reports: pl.LazyFrame) -> pl.LazyFrame:
    admissions = reports.filter(signal="flu_admissions")
    return admissions.select("location", "date", pl.col("value").cast(pl.Float64)).drop_nulls()


def _rules(source: Source) -> list[date]:
    """Keep the hub's configuration for `export`, and give the dates of its rounds."""
    checks: dict[str, Check] = {
        "tasks.json": config.reference_dates,
        "model-metadata-schema.json": json.loads,
    }
    found = {
        name: source.client.get(_url(source, f"hub-config/{name}"), {}, check)
        for name, check in checks.items()
    }
    for name, content in found.items():
        write_atomically(source.home.fetched_hub / name, content)
    return config.reference_dates(found["tasks.json"])


def _forecasts(source: Source, team: str, rounds: list[date]) -> Files:
    runs = Store(source.home).scan("runs").filter(mode="external", model_id=team)
    # With the last one again, since a team may replace its file until the deadline.
    newest = runs.select(pl.max("reference_date")).collect().item()
    first, last = source.wanted.since or newest, eastern_today() + timedelta(days=6)
    days, n_found = [day for day in rounds if (first or day) <= day <= last], 0
    source.client.tell(f"{team}: {len(days)} rounds")
    for day in days:
        for extension in ("csv", "parquet"):
            path = f"model-output/{team}/{day}-{team}.{extension}"
            with suppress(NotFound):
                content = source.client.get(_url(source, path), {}, _is_submission)
                yield from _if_readable(source, InputFile(f"flusight/{path}", content))
                n_found += 1
                break
    if days and not (n_found or newest):
        raise FluhouseError(f"The hub has no forecast by {team}. Check the name and its capitals.")


def _if_readable(source: Source, file: InputFile) -> Files:
    """Another team's mistake must not hold up this week's admissions."""
    try:
        readers.read(file, Options())
    except FluhouseError as error:
        source.warnings.append(f"Left out {error}")
    else:
        yield file, Options()


def _is_submission(content: bytes) -> None:
    if not content.startswith(b"PAR1"):
        # Teams' own files need not end their last line.
        table_with("reference_date target value")(content + b"\n")


def _file(source: Source, path: str, columns: str) -> InputFile:
    content = source.client.get(_url(source, path), {}, table_with(columns))
    return InputFile(f"flusight/{path}", content)


def _url(source: Source, path: str) -> str:
    return f"{source.settings.flusight_url}/{path}"
