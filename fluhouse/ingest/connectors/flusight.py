"""The FluSight hub: admissions and visits with their vintages, its rules, and teams' forecasts."""

import json
import re
from contextlib import suppress
from datetime import date, timedelta

import polars as pl
import yaml

from fluhouse.errors import FluhouseError
from fluhouse.hubs import config, layout
from fluhouse.ingest.connectors.client import Check, NotFound
from fluhouse.ingest.connectors.source import Source, table_with
from fluhouse.ingest.loader import UNUSABLE, Taken
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.store import Store

_TEAM = re.compile(r"[\w+]+-[\w+]+", re.ASCII)
_NEWEST_COLUMNS = "date|target_end_date location value|observation"
# After so many files in a row that cannot be had, a team's later rounds wait for the next fetch.
_FAILURES_IN_A_ROW = 3


def fetch(source: Source) -> None:
    teams = source.wanted.names or source.settings.teams or _fetched_teams(source)
    for team in teams:
        if not _TEAM.fullmatch(team):
            raise FluhouseError(f"'{team}' is no model of a hub. Write it like FluSight-baseline.")
    source.obey()
    # Its files change in place, so only the teams' many are worth keeping for a second try.
    usual, source.client.kept_seconds = source.client.kept_seconds, 0
    _target_data(source)
    with source.fetching(_name(layout.LOCATIONS)):
        source.add(_file(source, layout.LOCATIONS, "location population"), "populations", Options())
    rounds = _rules(source)
    source.client.kept_seconds = usual
    for team in teams:
        _forecasts(source, team, rounds)


def _fetched_teams(source: Source) -> list[str]:
    names = Store(source.home).scan("loads").collect()["file_name"]
    return sorted(names.str.extract(r"^flusight/model-output/([^/]+)/").drop_nulls().unique())


def _target_data(source: Source) -> None:
    """The hub may post, or correct, a week in one file some time before the other has it."""
    _time_series(source)
    with source.fetching(_name(layout.ADMISSIONS)):
        source.add(_file(source, layout.ADMISSIONS, _NEWEST_COLUMNS), "reports")
    if not any("flu_admissions" in taken.signals for taken in source.taken):
        faults = " ".join(taken.fault for taken in source.taken)
        raise FluhouseError(f"Neither of the hub's files of admissions can be used. {faults}")
    with source.fetching(_name(layout.VISITS)), suppress(NotFound):
        source.add(_file(source, layout.VISITS, _NEWEST_COLUMNS), "reports")


def _time_series(source: Source) -> None:
    path = layout.TIME_SERIES[0]
    url, name, wanted = _url(source, path), _name(path), source.wanted
    source.client.tell(f"{path}, which is large")
    if wanted.since or wanted.force or source.stored("reports", name).head(1).collect().is_empty():
        source.client.forget_tag(url)
    with source.fetching(name):
        check = table_with("as_of target observation")
        if (content := source.client.get_if_changed(url, check)) is None:
            held = source.stored("reports", name).select("signal").unique().collect()["signal"]
            source.taken.append(Taken(is_usable=True, signals=frozenset(held)))
        elif not (
            (taken := source.add(InputFile(name, content), "reports")).is_usable
            and taken.is_settled
        ):
            source.client.forget_tag(url)


def _rules(source: Source) -> list[date]:
    """Keep the hub's configuration for `export`, and give the dates of its rounds.

    What cannot be had now stays as the last fetch left it.
    """
    checks: dict[str, Check] = {
        "tasks.json": config.reference_dates,
        "model-metadata-schema.json": json.loads,
        "admin.json": json.loads,
        "validations.yml": _is_yaml,
    }
    for name, check in checks.items():
        path = f"hub-config/{name}"
        may_be_absent = (NotFound,) if name in ("admin.json", "validations.yml") else ()
        with source.fetching(_name(path)), suppress(*may_be_absent):
            write_atomically(
                source.home.fetched_hub / name, source.client.get(_url(source, path), {}, check)
            )
    tasks = source.home.fetched_hub / "tasks.json"
    return config.reference_dates(tasks.read_bytes()) if tasks.exists() else []


def _forecasts(source: Source, team: str, rounds: list[date]) -> None:
    store = Store(source.home)
    runs = store.scan("runs").filter(mode="external", model_id=team)
    # With the last one again, since a team may replace its file until the deadline.
    newest = runs.select(pl.max("reference_date")).collect().item()
    first, last = source.wanted.since or newest, eastern_today() + timedelta(days=6)
    loads = store.scan("loads").sort("load_id").unique("file_name", keep="last").collect()
    unusable = " ".join(loads.filter(format=UNUSABLE)["file_name"])
    days = [d for d in rounds if (first or d) <= d <= last or f"/{d}-{team}." in unusable]
    source.client.tell(f"{team}: {len(days)} rounds")
    n_asked, n_failures = len(source.taken), 0
    for day in days:
        n_failures = 0 if _submission(source, team, day) else n_failures + 1
        if n_failures == _FAILURES_IN_A_ROW:
            return
    if days and not newest and len(source.taken) == n_asked:
        cause = f"The hub has no forecast by {team}. Check the name and its capitals."
        source.loader.result.warnings.append(cause)


def _submission(source: Source, team: str, day: date) -> bool:
    """False if the hub did not answer."""
    for extension in ("csv", "parquet"):
        path = f"model-output/{team}/{day}-{team}.{extension}"
        try:
            content = source.client.get(_url(source, path), {}, len)
        except NotFound:
            continue
        except FluhouseError as error:
            source.taken.append(source.loader.leave_out(_name(path), str(error)))
            return False
        source.add(InputFile(_name(path), content), "forecasts", Options(model=team))
        break
    return True


def _is_yaml(content: bytes) -> None:
    try:
        yaml.compose(content)
    except yaml.YAMLError:
        raise ValueError("it is not YAML, or is cut short") from None


def _file(source: Source, path: str, columns: str) -> InputFile:
    return InputFile(_name(path), source.client.get(_url(source, path), {}, table_with(columns)))


def _name(path: str) -> str:
    return f"flusight/{path}"


def _url(source: Source, path: str) -> str:
    return f"{source.settings.flusight_url}/{path}"
