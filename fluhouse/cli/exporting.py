"""`fluhouse export`, `validate`, `report` and `site`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fluhouse.cli.output import even_if_partly_done, say, warn
from fluhouse.errors import FluhouseError
from fluhouse.interface.warehouse import Warehouse
from fluhouse.phrases import count
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from fluhouse.hubs.export import Exported
    from fluhouse.pipeline.site import SiteWritten


def export(
    house: Warehouse,
    _: Home,
    undo: Annotated[
        bool, typer.Option("--undo", help="Take back the round's last export, such as a trial.")
    ] = False,
    **given: Any,
) -> None:
    """Check a round's forecast against the hub's rules, and write its file and model metadata."""
    if undo:
        house.undo_export(**{k: given[k] for k in ("signal", "reference_date", "model", "hub")})
        say("The export is undone, so its forecast no longer stays on show. No file changed.")
    else:
        even_if_partly_done(print_export, house.export, given)


def validate(
    house: Warehouse,
    _: Home,
    file: Annotated[Path, typer.Argument(help="A submission, as CSV or Parquet.")],
    hub: Annotated[
        str | None, typer.Option(metavar="NAME|PATH", help="A hub's name, checkout or tasks.json.")
    ] = None,
) -> None:
    """Check anyone's submission against a hub's rules. It fails if the hub would refuse it."""
    found = house.validate(file, hub=hub)
    for warning in found.warnings:
        warn(warning)
    if not found.is_valid:
        reasons = "".join(f"\n- {problem}" for problem in found.problems)
        raise FluhouseError(f"By {found.rules}, {file} is invalid:{reasons}")
    say(f"Valid by {found.rules}: {count(found.n_rows, 'row')}.")


def report(house: Warehouse, _: Home, **given: Any) -> None:
    """Write one HTML page: on this week, forecasts, scores and studies, or on one place."""
    path = house.report(**given)
    say(f"Wrote {path} ({max(path.stat().st_size / 1e6, 0.1):.1f} MB)")


def site(house: Warehouse, _: Home, **given: Any) -> None:
    """Write a static site: each place's briefing, and the numbers as CSV and a workbook."""
    even_if_partly_done(print_site, house.site, given)


def print_site(done: "SiteWritten") -> None:
    """Print where the site is, and what became of its alerts."""
    sent = "" if done.n_sent is None else f", {done.n_sent} newly sent"
    held = f"{count(done.n_places, 'place')}, {count(done.n_alerts, 'alert')}"
    say(f"Wrote {done.index}: {held}{sent}.")


def print_export(done: "Exported") -> None:
    """Print what a submission holds, and where it is."""
    held = f"{count(done.n_rows, 'row')} for {count(done.n_locations, 'location')}"
    for line in (
        f"Valid by {done.rules}: {held}.",
        *(f"  {note}" for note in done.notes),
        *(f"  Kept {target} from the earlier file." for target in done.kept),
        *(f"Wrote {path}" for path in done.paths),
        *(f"Before you submit, look at {page}" for page in done.pages),
    ):
        say(line)
