"""The CDC hubs' files of the newest data and of locations, and daily admissions."""

import re

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import strata, subjects
from fluhouse.ingest.readers.format import Format, Options, Parsed, how_to_change
from fluhouse.ingest.readers.hub_series import DATE_COLUMNS, dated_by_the_hub
from fluhouse.ingest.readers.reports import as_reports, without_repeats
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.groups import is_stratum
from fluhouse.warehouse.reference import season_name, season_start_year

# FluSight alone gives its files these names, which leave the disease unsaid.
_FLUSIGHT_NAMES = re.compile(
    r"(?i)target.hospital.admissions|target.ed.visits.prop|truth.incident.hospitalizations"
)
_PLAIN_NAME = re.compile(
    r"(?i)([\W\d_]|target|truth|hosp[a-z]*|admissions|weekly|data|download|file|latest|copy)*"
)


def read_newest(table: Table, options: Options) -> Parsed:
    """Read a CDC hub's file of the newest admissions or emergency visits."""
    signal = options.signal or _signal_of_newest(table, options)
    dates = table.day("date")
    rows = table.rows(
        signal=signal,
        location=table.location("location", allow_new=signal not in options.signals),
        date=dates,
        **table.values("value", is_count=options.is_count(signal)),
        **strata.of(table),
    )
    if "as_of" in table:
        return dated_by_the_hub(table, rows, options, "date")
    parsed = as_reports(table, rows, options)
    if options.as_of and options.as_of == dates.max() and not options.is_from_history:
        parsed.notes.append(
            f"Warning: --as-of {options.as_of} is the last day of the newest week. The hub names "
            "its archive after that Saturday, but the data came out on the Wednesday after."
        )
    return parsed


def _signal_of_newest(table: Table, options: Options) -> str:
    """Work out a file's signal from its name and values, or raise to ask for --signal.

    The hubs give admissions and visits, of three diseases, the same four columns.
    """
    diseases, measures = subjects.diseases(table, options), subjects.measures(table)
    # Of the hubs, only FluSight's files have a rate, but another file may have one too.
    is_renamed = "weekly_rate" in table and _PLAIN_NAME.fullmatch(table.file.stem)
    if not diseases and (_FLUSIGHT_NAMES.search(table.file.stem) or is_renamed):
        diseases = {"flu"}
    unknown = (name for name in table.names if not is_stratum(name))
    if column := next(filter(subjects.STRATUM.fullmatch, unknown), None):
        raise subjects.undecided(table, f"is by {column}, so it may not cover everyone", "NAME")
    values = table.present("value").str.replace(r",(\d{3})\b", "$1").str.replace(",", ".")
    positive = (numbers := values.cast(pl.Float64, strict=False)).filter(numbers > 0)
    possible = {"ed_share"} if 2 * (positive < 1).sum() >= len(positive) else set()
    # A point before three digits may mark thousands, which `count` asks about.
    is_whole = (positive == positive.round()) | values.filter(numbers > 0).str.contains(
        r"^[1-9]\d*\.\d{3}$"
    )
    if 2 * is_whole.sum() >= len(positive):
        possible.add("admissions")
    if not measures and "weekly_rate" in table:
        measures = {"admissions"}
    if "other" not in measures:
        measures = measures & possible or measures
    # Deaths or rates must not be advised into one of our signals.
    is_ours = possible and "other" not in measures
    example = f"{min(diseases or {'flu'})}_{min(possible)}" if is_ours else "NAME"
    if len(diseases) != 1:
        raise subjects.undecided(table, "may hold flu, COVID-19 or RSV", example)
    if len(measures) != 1 or measures == {"other"}:
        raise subjects.undecided(table, "may hold admissions, visits or something else", example)
    if not measures <= possible:
        named = "admissions" if "admissions" in measures else "a fraction of visits"
        cause = f"is named like {named}, which its values cannot be"
        raise subjects.undecided(table, cause, "NAME")
    return f"{diseases.pop()}_{measures.pop()}"


def read_daily(table: Table, options: Options) -> Parsed:
    """Read daily admissions by state."""
    diseases = subjects.diseases(table, options) or {"flu"}
    dates = table.day("date", usual_order="mdy")
    if not options.signal and len(diseases) > 1:
        raise subjects.undecided(table, "names several diseases", "flu_admissions_daily")
    if not options.signal and dates.n_unique() > 1 and dates.dt.weekday().n_unique() == 1:
        raise subjects.undecided(table, "is weekly, in the layout of daily admissions", "NAME")
    rows = table.rows(
        signal=options.signal or f"{min(diseases)}_admissions_daily",
        location=table.location("state"),
        date=dates,
        **table.values("admissions", is_count=True),
        **strata.of(table),
    )
    parsed = as_reports(table, rows, options)
    if not (options.signal or subjects.diseases(table, options)):
        parsed.notes.append(f"The file names no disease, so it is flu. {how_to_change('--signal')}")
    return parsed


def read_locations(table: Table, options: Options) -> Parsed:
    """Read FluSight's table of locations as one season's populations."""
    if options.as_of:
        year = season_start_year(options.as_of)
    elif named := re.search(r"(20\d\d)[-_]?(?:20)?(\d\d)$", table.file.stem):
        year = int(named[1])
        if int(named[2]) != (year + 1) % 100:
            raise FluhouseError(f"{table.file.name} names no season. Give a day in it: --as-of.")
    else:
        year = season_start_year(eastern_today())
    season = season_name(year)
    populations = table.integer("population", required=False)
    table.refuse(populations <= 0, "a population of {}. Correct or empty it.", populations)
    rows = table.rows(location=table.location("location"), season=season, population=populations)
    parsed = without_repeats(table, "populations", rows.drop_nulls(), ["location"], "population")
    way_out = how_to_change("--as-of and a day of the right season")
    parsed.notes.append(f"These are the populations of {season}. {way_out}")
    return parsed.skipped(populations.null_count(), "no population")


FORMATS = (
    Format(
        "FluSight truth",
        "date location location_name value",
        read_newest,
        aliases={"date": DATE_COLUMNS, "value": "observation", "location_name": "state"},
    ),
    Format("FluSight locations", "location location_name population", read_locations),
    Format("daily admissions", "state date admissions", read_daily),
)
