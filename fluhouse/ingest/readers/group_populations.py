"""A table of how many people each place has in each age band or other stratum."""

from collections.abc import Sequence

from fluhouse.ingest.readers import strata
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.reports import without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.groups import is_stratum


def read_group_populations(table: Table, options: Options) -> Parsed:
    """Read each group's population. Rows for everyone are the population of the place."""
    people = table.integer("population")
    table.refuse(people < 0, "a population of {}. Correct the line.", people)
    rows = table.rows(
        signal="people",
        location=table.location("location", allow_new=True),
        population=people,
        **strata.of(table),
    )
    rows, groups = strata.into_groups(rows)
    about = ["signal", "stratifier", "stratum", "age_from", "age_to"]
    rows = (
        rows.join(groups[about], "signal", "left", maintain_order="left") if len(groups) else rows
    )
    key = [name for name in ("location", "stratifier", "stratum") if name in rows.columns]
    return without_repeats(table, "group_populations", rows, key, "population")


def _is_by_group(columns: Sequence[str]) -> bool:
    others = set(columns) - {"location", "location_name", "name", "population", ""}
    is_split = bool(others) and all(map(is_stratum, others))
    return is_split and {"location", "population"} <= set(columns)


FORMATS = (Format("populations by group", _is_by_group, read_group_populations),)
