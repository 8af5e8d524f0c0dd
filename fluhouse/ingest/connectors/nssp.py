"""CDC's own table of emergency visits. It keeps no history, so it is released today."""

import polars as pl

from fluhouse.ingest.connectors import socrata
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.readers.unpacking import InputFile

_TABLE = "rdmq-nq56"
_NEEDED = ("week_end", "geography", "county", "percent_visits_influenza")
_WANTED = ("percent_visits_covid", "percent_visits_rsv", "hsa_nci_id", "hsa")


def fetch(source: Source) -> None:
    """Download and load NSSP's table of emergency visits."""
    socrata.prepare(source)
    content = socrata.table(source, _TABLE, _NEEDED, _WANTED).sort(pl.all()).write_csv().encode()
    source.add(InputFile(f"nssp/{_TABLE}.csv", content), "reports")
