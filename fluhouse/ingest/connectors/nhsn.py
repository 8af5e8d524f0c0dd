"""CDC's own table of admissions. It keeps no history, so what is fetched is released today."""

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.source import Source, key_from, table_with
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.clock import eastern_today

KEY_VARIABLE = "SOCRATA_APP_TOKEN"
# Friday's, and Wednesday's preliminary one.
_TABLES = ("ua7e-t2fy", "mpgq-jmmr")
_COLUMNS = "weekendingdate jurisdiction totalconfflunewadm totalconfflunewadmperchosprep"
_PAGE_ROWS = 20_000


def fetch(source: Source) -> None:
    if key := key_from(KEY_VARIABLE):
        source.client.authorise("X-App-Token", key)
    source.obey()
    tables = {}
    for name in _TABLES:
        with source.fetching(f"nhsn/{name}.csv"):
            tables[name] = _table(source, name)
    # The one that reaches further, or else the other. If both reach one week, Friday's is later.
    for name in sorted(tables, key=lambda name: _newest_week(tables[name]), reverse=True):
        content = tables[name].sort(pl.all()).write_csv().encode()
        if (
            "flu_admissions"
            in source.add(InputFile(f"nhsn/{name}.csv", content), "reports").signals
        ):
            return


def _newest_week(table: pl.DataFrame) -> str:
    """A week that is listed without any admissions, or that has not ended, does not count."""
    weeks = table.filter(pl.col("totalconfflunewadm") != "")["weekendingdate"].str.head(10)
    return max(weeks.filter(weeks <= eastern_today().isoformat()), default="")


def _table(source: Source, name: str) -> pl.DataFrame:
    pages: list[pl.DataFrame] = []
    # Until an empty page, because a server may give fewer rows than were asked for.
    while not pages or len(pages[-1]):
        offset = sum(map(len, pages))
        source.client.tell(f"{name}, from row {offset + 1:,}")
        asked = {"$select": _COLUMNS.replace(" ", ","), "$order": ":id"}
        content = source.client.get(
            f"{source.settings.nhsn_url}/{name}.csv",
            asked | {"$limit": str(_PAGE_ROWS), "$offset": str(offset)},
            _page if offset else table_with(_COLUMNS),
        )
        try:
            pages.append(_page(content))
        except ValueError as error:
            source.client.forget()
            raise FluhouseError(f"{error}. Try later.") from None
        if len(pages) > 1 and pages[-1].equals(pages[-2]):
            source.client.forget()
            raise FluhouseError("The server gives one page again and again. Check nhsn_url.")
    return pl.concat(pages)


def _page(content: bytes) -> pl.DataFrame:
    table_with(_COLUMNS, may_be_empty=True)(content)
    try:
        return pl.read_csv(content, columns=_COLUMNS.split(), infer_schema=False)
    except pl.exceptions.PolarsError:
        raise ValueError("it is not well-formed CSV") from None
