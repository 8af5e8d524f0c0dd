"""Submissions to CDC's ILI challenge: probabilities of bins, with the round in the file's name."""

import re
from datetime import date, timedelta
from difflib import SequenceMatcher
from pathlib import PurePosixPath

import polars as pl
from epiweeks import Week

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers.forecasts import WEEK, as_forecasts, without_blanks
from fluhouse.ingest.readers.format import Format, Options, Parsed, how_to_change
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.ingest.readers.weeks import ends_of_weeks
from fluhouse.warehouse.reference import season_start_year

_NAME = re.compile(r"(?i)EW(\d\d?)[-_](.+)[-_](\d{4}-\d\d?-\d\d?)")
_KEY = "location target"
_HORIZONS = {f"{horizon + 1} wk ahead": horizon for horizon in range(4)}
_TARGETS = {
    **dict.fromkeys(_HORIZONS, "incidence"),
    "season peak percentage": "peak_height",
    "season peak week": "peak_week",
    "season onset": "onset_week",
}


def read_submission(table: Table, options: Options) -> Parsed:
    """Read the binned probabilities of a submission to the ILI challenge."""
    named, reference_date, submitted = _team_and_round(table.file)
    team = options.model or _filed_under(table.file, named)
    is_point = table.keyword("type") == "point"
    bins, blanks = without_blanks(table.where(~is_point), _KEY)
    names = bins.keyword("target")
    bins.refuse(~names.is_in(list(_TARGETS)), "'{}' is no target of the ILI challenge.", names)
    rows = bins.rows(
        model_id=team,
        signal="wili",
        reference_date=reference_date,
        location=bins.location("location"),
        target=names.replace(_TARGETS),
        horizon=names.replace_strict(_HORIZONS, default=None, return_dtype=pl.Int32),
        output_type="pmf",
        value=bins.number("value", required=True),
        made_on=submitted,
    ).with_columns(target_end_date=pl.col("reference_date") + WEEK * pl.col("horizon"))
    rows = rows.join(_bin_ids(bins, rows["target"], reference_date), "line", maintain_order="left")
    parsed = as_forecasts(bins, rows).skipped(int(is_point.sum()), "point forecasts")
    parsed.left_out += blanks
    if team != named:
        parsed.notes.append(f"Files of {named} count as {team}'s. {how_to_change('--model')}")
    return parsed


def _team_and_round(file: InputFile) -> tuple[str, date, date]:
    """Read the team, the round's reference date and the submission day from a file's name."""
    try:
        week, team, day = next(_NAME.finditer(file.stem)).groups()
        submitted = date(*map(int, day.split("-")))
        recent = (Week.fromdate(submitted - timedelta(weeks=back)) for back in range(1, 27))
        newest = next(found for found in recent if found.week == int(week))
    except (StopIteration, ValueError):
        raise FluhouseError(
            f"{file.name} does not say which round it is for. Name it like "
            "EW01-team-2018-01-16.csv, with the last week of data and the day of submission."
        ) from None
    return team, newest.enddate() + timedelta(weeks=1), submitted


def _filed_under(file: InputFile, team: str) -> str:
    """Return the name of the file's folder if it is like the team's, or else the team's.

    Teams spelt their name in several ways, and CDC filed them all in one folder.
    """
    folder = PurePosixPath(file.name).parent.name
    is_alike = SequenceMatcher(None, folder.casefold(), team.casefold()).ratio() > 0.6
    # But a team's models 1 and 2 stay apart.
    return folder if is_alike and not team[-1].isdigit() else team


def _bin_ids(bins: Table, targets: pl.Series, reference_date: date) -> pl.DataFrame:
    """Give each bin its id: the lower end for a percentage, and the Saturday for a week."""
    is_week = targets.is_in(["peak_week", "onset_week"])
    is_none = (targets == "onset_week") & (bins.keyword("bin_start_incl") == "none")
    percentages, weeks = bins.where(~is_week), bins.where(is_week & ~is_none)
    starts = percentages.number("bin_start_incl", required=True).round(6)
    if "bin_end_notincl" in bins and len(percentages):
        ends = percentages.number("bin_end_notincl")
        percentages.refuse(
            ((ends - starts).round(3) != 0.1) & (starts < starts.max()),
            "the bin from {} to {} is not 0.1 wide, as scoring needs. Leave this file out.",
            *(starts, ends),
        )
    first_year = season_start_year(reference_date)
    numbers = weeks.integer("bin_start_incl")
    saturdays = ends_of_weeks(weeks, (first_year + (numbers < 31).cast(pl.Int64)) * 100 + numbers)
    return pl.concat(
        [
            percentages.rows(output_type_id=starts.cast(pl.String)),
            weeks.rows(output_type_id=saturdays.cast(pl.String)),
            bins.where(is_none).rows(output_type_id="none"),
        ]
    )


FORMATS = (
    Format(
        "ILI challenge",
        "location target type bin_start_incl value",
        read_submission,
        forecast_key=_KEY,
    ),
)
