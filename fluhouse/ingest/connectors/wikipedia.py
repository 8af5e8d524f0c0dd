"""Walks MediaWiki's API: an article's links, then everyone's categories, level by level."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl
from pydantic import BaseModel, Field, ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.client import Busy, Client
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile

_LEVELS = 7
_TITLES_A_REQUEST = 50
_CATEGORY_NAMESPACE = 14
_ALWAYS = {
    "action": "query",
    "format": "json",
    "formatversion": "2",
    "redirects": "1",
    "maxlag": "5",
}
_PROPERTIES = {
    "links": {"plnamespace": "0", "pllimit": "max"},
    "categories": {"clshow": "!hidden", "cllimit": "max"},
}


class _Title(BaseModel):
    title: str
    ns: int = 0

    @property
    def name(self) -> str:
        """A category's name with the English prefix, which every wiki understands."""
        is_category = self.ns == _CATEGORY_NAMESPACE
        return f"Category:{self.title.partition(':')[2]}" if is_category else self.title


class _Page(_Title):
    missing: bool = False
    invalid: bool = False
    links: list[_Title] = []
    categories: list[_Title] = []


class _Move(BaseModel):
    source: str = Field(alias="from")
    to: str


class _Query(BaseModel):
    normalized: list[_Move] = []
    redirects: list[_Move] = []
    pages: list[_Page] = []


class _Reply(BaseModel):
    query: _Query | None = None
    error: dict[str, Any] | None = None
    more: dict[str, str] | None = Field(None, alias="continue")


def fetch(source: Source) -> None:
    """Fetch articles' links and their categories.

    A graph with a hole gives wrong distances, so an article's walk is whole or not at all.
    """
    source.obey_wikimedia()
    source.client.kept_seconds = 24 * 3600
    for article in source.wanted.articles or source.settings.articles:
        for name, rows in walk(source.client, source.settings.wikipedia_url, article).items():
            if len(rows):
                file = InputFile(f"wikipedia/{name}.csv", rows.write_csv().encode())
                source.add(file, f"wikipedia_{name}", Options())


def walk(client: Client, url: str, article: str) -> dict[str, pl.DataFrame]:
    """Download an article's links, and the categories above them, as two tables.

    A link to a redirect counts as a link to its target.
    """
    if "|" in article or not article.strip():
        raise FluhouseError(f"'{article}' is no title. Give one article, such as Influenza.")
    root = _pages(client, url, [article], "links").get(article)
    if root is None or not root.links:
        raise FluhouseError(f"There is no article '{article}' with links. Check its title.")
    titles = sorted({root.name, *(link.name for link in root.links)})
    client.tell(f"Level 1 of {_LEVELS}: {len(titles):,} articles")
    articles = {page.name: page for page in _pages(client, url, titles, "categories").values()}
    parents = {name: {c.name for c in page.categories} for name, page in articles.items()}
    for level in range(2, _LEVELS + 1):
        titles = sorted(set().union(*parents.values()) - parents.keys())
        client.tell(f"Level {level} of {_LEVELS}: {len(titles):,} categories")
        found = _pages(client, url, titles, "categories")
        parents |= {
            t: {c.name for c in found[t].categories} if t in found else set() for t in titles
        }
    return {
        "links": pl.DataFrame({"article": root.name, "link": sorted(articles)}),
        "categories": pl.DataFrame(
            sorted((page, category) for page, own in parents.items() for category in own),
            ["page", "category"],
            orient="row",
        ),
    }


def _pages(client: Client, url: str, titles: Sequence[str], prop: str) -> dict[str, _Page]:
    """Download the page that each title leads to, if there is one."""
    moves: dict[str, str] = {}
    pages: dict[str, _Page] = {}
    for start in range(0, len(titles), _TITLES_A_REQUEST):
        asked = {"titles": "|".join(titles[start : start + _TITLES_A_REQUEST]), "prop": prop}
        for query in _continued(client, url, _ALWAYS | _PROPERTIES[prop] | asked):
            moves |= {move.source: move.to for move in (*query.normalized, *query.redirects)}
            for page in (page for page in query.pages if not (page.missing or page.invalid)):
                if (whole := pages.setdefault(page.title, page)) is not page:
                    whole.links += page.links
                    whole.categories += page.categories
    ends = {title: _followed(title, moves) for title in titles}
    return {title: pages[end] for title, end in ends.items() if end in pages}


def _followed(title: str, moves: dict[str, str]) -> str:
    seen = set()
    while title in moves and title not in seen:
        seen.add(title)
        title = moves[title]
    return title


def _continued(client: Client, url: str, parameters: dict[str, str]) -> Iterator[_Query]:
    asked: list[dict[str, str] | None] = [{}]
    while (more := asked[-1]) is not None:
        reply = _parsed(client.get(url, parameters | more, _parsed))
        if reply.more in asked:
            client.forget()
            raise FluhouseError("Wikipedia's replies run in a circle. Try later.")
        asked.append(reply.more)
        yield reply.query or _Query()


def _parsed(content: bytes) -> _Reply:
    try:
        reply = _Reply.model_validate_json(content)
    except ValidationError:
        raise ValueError("it is not MediaWiki's JSON, or is cut short") from None
    if reply.error and reply.error.get("code") in ("maxlag", "ratelimited"):
        raise Busy
    if reply.error or not reply.query:
        raise ValueError((reply.error or {}).get("info", "it holds no pages"))
    return reply
