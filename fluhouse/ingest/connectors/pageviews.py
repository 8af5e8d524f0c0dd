"""Daily views of Wikipedia's articles, by people rather than by programs."""

import json
from datetime import UTC, date, datetime, timedelta
from typing import Any
from urllib.parse import quote

import polars as pl
from pydantic import BaseModel, Field, ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.client import NotFound
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.load_result import Taken
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.ingest.readers.wikipedia import title

_FILE = "wikimedia/pageviews.json"
_FIRST_DAY = date(2015, 7, 1)


class _Reply(BaseModel):
    items: list[dict[str, Any]] = Field(min_length=1)


def fetch(source: Source) -> None:
    """Download and load each article's daily views, by default from its last stored day on."""
    articles = sorted(set(map(title, source.wanted.articles or source.settings.articles)))
    source.obey_wikimedia()
    stored = source.stored("searches", _FILE).group_by("query").agg(pl.max("date"))
    newest, items = dict(stored.collect().rows()), []
    last = datetime.now(UTC).date() - timedelta(days=1)
    for number, article in enumerate(articles, 1):
        known = newest.get(article.lower())
        # With the last day again, so that days without views after it are seen to be zero.
        first = source.wanted.since or known or _FIRST_DAY
        source.client.tell(f"{article} ({number} of {len(articles)}), from {first}")
        path = f"{quote(article.replace(' ', '_'), safe='')}/daily/{first:%Y%m%d}00/{last:%Y%m%d}00"
        with source.fetching(f"{_FILE}, {article}"):
            found = _views(source, article, path)
            if source.wanted.since or not known or len(found) > 1:
                items += found
            else:
                source.taken.append(Taken(is_usable=True))
    if not (items or newest or source.taken):
        raise FluhouseError("Wikimedia has no views of these articles. Check their titles.")
    if items:
        file = InputFile(_FILE, json.dumps({"items": items}).encode())
        source.add(file, "searches", Options(assume_lag_days=1))


def _views(source: Source, article: str, path: str) -> list[dict[str, Any]]:
    try:
        return _items(source.client.get(f"{source.settings.pageviews_url}/{path}", {}, _items))
    except NotFound:
        source.client.tell(f"Left out {article}: it has no views, or is spelled another way")
        return []


def _items(content: bytes) -> list[dict[str, Any]]:
    try:
        return _Reply.model_validate_json(content).items
    except ValidationError:
        raise ValueError("it is not Wikimedia's JSON, is empty, or is cut short") from None
