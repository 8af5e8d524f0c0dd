"""CDC's own table of admissions. It keeps no history, so what is fetched is released today."""

import re

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors import socrata
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.readers.cdc_tables import NHSN_COLUMNS
from fluhouse.ingest.readers.unpacking import InputFile

# Friday's, and Wednesday's preliminary one.
_TABLES = ("ua7e-t2fy", "mpgq-jmmr")
_FLU = ("weekendingdate", "jurisdiction", "totalconfflunewadm", "totalconfflunewadmperchosprep")
_OTHER_DISEASES = ("totalconfc19newadm", "totalconfrsvnewadm")


def fetch(source: Source) -> None:
    """Download NHSN's final and preliminary admissions, and load the newer usable table."""
    socrata.prepare(source)
    tables = {}
    for name in _TABLES:
        with source.fetching(f"nhsn/{name}.csv"):
            tables[name] = _download(source, name)
    # The one that reaches further, or else the other. If both reach one week, Friday's is later.
    for name in sorted(tables, key=lambda name: _newest_week(tables[name]), reverse=True):
        file = InputFile(f"nhsn/{name}.csv", tables[name].sort(pl.all()).write_csv().encode())
        if "flu_admissions" in source.add(file, "reports").signals:
            return


def _download(source: Source, name: str) -> pl.DataFrame:
    """Download all the columns that we read, or the admissions alone if the table lacks any."""
    try:
        return socrata.table(
            source, name, _FLU, [each for each in NHSN_COLUMNS if each not in _FLU]
        )
    except FluhouseError as error:
        if not re.search("(?i)no.such.column", str(error)):
            raise
    source.client.tell(f"{name} lacks a column of ages or patients, so it gives admissions alone")
    return socrata.table(source, name, _FLU, _OTHER_DISEASES)


def _newest_week(table: pl.DataFrame) -> str:
    """Find the table's last week that has ended and has any admissions filled in."""
    weeks = table.filter(pl.col("totalconfflunewadm") != "")["weekendingdate"].str.head(10)
    return max(weeks.filter(weeks <= eastern_today().isoformat()), default="")
