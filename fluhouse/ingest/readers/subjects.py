"""What a file says that it measures, in its name and its title lines."""

import re

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in, matching
from fluhouse.ingest.readers.faults import NeedsDescription
from fluhouse.ingest.readers.options import Options
from fluhouse.ingest.readers.table import Table

_MEASURES = {
    "admissions": r"hosp|admission",
    "ed_share": r"visits|(?<![a-z])(ed|nssp)(?![a-z])|emergency",
    "other": r"death|mortality|patient|percent|100.?(k|000)"
    r"|(?<![a-z])(cases|icu|beds|cumulative|pediatric|adults?|rates?|pct|per)(?![a-z])",
}
# Columns that say what each row measures.
_LABELS = ("disease", "pathogen", "virus", "target", "measure", "metric")
STRATUM = re.compile(r"age(_.*)?|sex|race(_.*)?|subtype")


def diseases(table: Table, options: Options) -> set[str]:
    """Find the diseases in the file's name, title or labels, or else its hub or folders."""
    hubs = " ".join(name for name in table.file.folders if re.search(r"(?i)forecast.?hub", name))
    around = set(options.hub_diseases) or diseases_in(f"{hubs} {table.file.name}")
    return diseases_in(_about(table)) or around


def measures(table: Table) -> set[str]:
    """Find what the file's name, title or labels say it measures: admissions, visits or other."""
    return matching(_MEASURES, _about(table))


def _about(table: Table) -> str:
    labels = (
        table.cells[name].cast(pl.String).drop_nulls().unique() for name in _LABELS if name in table
    )
    return "\n".join([table.file.stem, table.title, *(text for each in labels for text in each)])


def undecided(table: Table, cause: str, example: str) -> FluhouseError:
    """Make the error that asks for `--signal`, and first for a split if the file needs one."""
    flag = "--signal NAME" if example == "NAME" else f"--signal, such as --signal {example}"
    if split := advice_to_split(table):
        return NeedsDescription(f"{table.file.name} {cause}. {split}, and load each with {flag}.")
    return FluhouseError(f"{table.file.name} {cause}. Say what it measures with {flag}.")


def advice_to_split(table: Table) -> str | None:
    """Say how to split a file that has several targets. None if it has one series."""
    names = (name for name in table.cells.columns if name in _LABELS)
    varying = [f"`{name}`" for name in names if table.cells[name].n_unique() > 1]
    return f"Split it into a file for each {' and '.join(varying)}" if varying else None
