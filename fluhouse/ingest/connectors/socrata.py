"""A whole table of data.cdc.gov, page by page."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.source import Source, key_from, table_with

KEY_VARIABLE = "SOCRATA_APP_TOKEN"
_PAGE_ROWS = 20_000


def prepare(source: Source) -> None:
    """Give the client the user's app token, if there is one, and rate limit."""
    if key := key_from(KEY_VARIABLE):
        source.client.authorise("X-App-Token", key)
    source.obey()


def table(source: Source, name: str, needed: Sequence[str], wanted: Sequence[str]) -> pl.DataFrame:
    """Download a table's `needed` columns as text, and any `wanted` columns that it has."""
    pages: list[pl.DataFrame] = []
    page = partial(_page, needed, wanted)
    # Until an empty page, because a server may give fewer rows than were asked for.
    while not pages or len(pages[-1]):
        offset = sum(map(len, pages))
        source.client.tell(f"{name}, from row {offset + 1:,}")
        asked = {"$select": ",".join([*needed, *wanted]), "$order": ":id"}
        content = source.client.get(
            f"{source.settings.nhsn_url}/{name}.csv",
            asked | {"$limit": str(_PAGE_ROWS), "$offset": str(offset)},
            page if offset else table_with(" ".join(needed)),
        )
        try:
            pages.append(page(content))
        except ValueError as error:
            source.client.forget()
            raise FluhouseError(f"{error}. Try later.") from None
        if len(pages) > 1 and pages[-1].equals(pages[-2]):
            source.client.forget()
            raise FluhouseError("The server gives one page again and again. Check nhsn_url.")
    return pl.concat(pages, how="diagonal")


def _page(needed: Sequence[str], wanted: Sequence[str], content: bytes) -> pl.DataFrame:
    table_with(" ".join(needed), may_be_empty=True)(content)
    try:
        rows = pl.read_csv(content, infer_schema=False)
        return rows.select(*needed, *(name for name in wanted if name in rows))
    except pl.exceptions.PolarsError:
        raise ValueError("it is not well-formed CSV") from None
