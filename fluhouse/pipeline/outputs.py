"""The steps that write what leaves the home: a submission with its pages, and the report."""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path

import polars as pl

from fluhouse import progress
from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.forecasting.catalog import Catalog
from fluhouse.hubs import export as exporting
from fluhouse.hubs.export import Exported
from fluhouse.hubs.hub import Hub
from fluhouse.models.registry import Recipe
from fluhouse.options.outputs import Export, Report
from fluhouse.pipeline import keys
from fluhouse.pipeline.session import Session
from fluhouse.report import last_look, render, vega_script
from fluhouse.report.briefing.choosing import Wishes
from fluhouse.report.briefing.reading import briefings
from fluhouse.report.contents import words_of_queries
from fluhouse.report.reading import refuse_unknown
from fluhouse.report.site import page_name
from fluhouse.report.templating import file_stem
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.past import ending_on
from fluhouse.warehouse.published import connect
from fluhouse.warehouse.store import Store

_PAGE_ENDINGS = ("", ".html", ".htm")


def export(session: Session, request: Export) -> Exported:
    """Write a round's submission. It fails if a signal that was asked for is left out."""
    if request.folder is None:
        raise FluhouseError("Say where to write the submission: --to DIR.")
    session.publish()
    done = write_submission(session, request)
    # The export has marked its runs.
    session.publish()
    session.warnings += done.warnings
    if done.refused:
        raise PartlyDone(" ".join(done.refused.values()), done)
    session.record.add(keys.SUBMISSION, **asdict(done))
    return done


def undo_export(session: Session, request: Export) -> int:
    """Take back a round's last export. Returns how many earlier exports of it still count."""
    if n_left := exporting.undo_export(session.home, request):
        session.warnings.append(
            "An earlier export of this round counts again. Another --undo takes it back."
        )
    session.publish()
    return n_left


def write_submission(session: Session, request: Export) -> Exported:
    """Export a published round, with a page in the home for a last look at each of its signals."""
    home = session.home

    def write_pages(hub: Hub, rows: pl.DataFrame) -> list[str]:
        paths, title = [], hub.description.title or hub.name
        weekly = rows.filter(pl.col("target_end_date").is_not_null())
        for (signal,), own in weekly.group_by("signal", maintain_order=True):
            name = file_stem(f"{request.round_id}-{signal}-{request.model_id}")
            paths.append(path := home.last_looks / file_stem(hub.name) / f"{name}.html")
            write_atomically(path, last_look.render(home, hub.name, title, request.round_id, own))
        return list(map(str, paths))

    def recipe_of(model_id: str) -> Recipe | None:
        try:
            return Catalog(home, session.own_models).recipe(model_id)
        except FluhouseError as error:
            own_runs = (
                Store(home).scan("runs").filter(pl.col("mode") != "external", model_id=model_id)
            )
            if own_runs.head(1).collect().is_empty():
                raise
            session.warnings.append(
                f"The stored forecast of {model_id} is exported, though the model can no longer be "
                f"built, so new metadata says little of it. {error}"
            )
            return None

    with progress.working("Exporting"):
        done = exporting.export(home, request, recipe_of, write_pages)
    if not done.refused:
        session.record.add(keys.of_submission(done.hub), **asdict(done))
    return done


def report(session: Session, request: Report) -> Path:
    """Write the report, or a place's briefing. `request.to` is a file or a folder."""
    path = request.to or session.home.path
    if path.suffix.lower() not in _PAGE_ENDINGS and not path.is_dir():
        raise FluhouseError(
            f"A {'briefing' if request.place else 'report'} is HTML, and cannot be written as "
            f"{path.name}. Give --to a .html file, which a browser can print as a PDF. "
            "`fluhouse site` writes the numbers as CSV and as a workbook."
        )
    session.publish()
    with progress.working("Writing the report"):
        name, page = (_report_page if request.place is None else _briefing_page)(session, request)
    write_atomically(path := path / name if path.is_dir() else path, page)
    session.record.add(keys.REPORT, path=str(path))
    return path


def _report_page(session: Session, request: Report) -> tuple[str, str]:
    """Return the report's usual file name and its HTML."""
    from fluhouse.studies.presenting import report_sections

    home, today = session.home, eastern_today()
    day, chosen = request.as_of or today, (request.signals, request.models)
    with connect(home.path) as database:
        refuse_unknown(database, *chosen)
    with ending_on(home, day, words_of_queries()) if day < today else nullcontext(home) as source:
        # A study rests on all the data that the home had when it was run.
        studies = report_sections(home) if source is home else ()
        page, notices = render(source, vega_script(home), day, *chosen, studies)
    session.warnings += notices
    return home.report.name, page


def _briefing_page(session: Session, request: Report) -> tuple[str, str]:
    """Return a briefing's usual file name and its HTML."""
    day = request.as_of or eastern_today()
    wishes = Wishes(request.signals or (), (), request.indicators or (), request.models or ())
    with briefings(session.home, [str(request.place)], day, wishes) as (found,):
        if found.is_empty:
            raise FluhouseError(
                f"No weekly data for {found.place['name']} ({found.code}) was known on {day}. Load "
                "some, or choose another --place, --signals or --as-of."
            )
        session.warnings += found.notices
        return page_name(found.code), found.html()
