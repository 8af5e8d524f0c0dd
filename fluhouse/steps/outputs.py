"""What leaves the home: a submission with its pages, the report, and a briefing."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

import polars as pl
from pydantic import BaseModel

from fluhouse.errors import FluhouseError
from fluhouse.hubs.export import Export, Exported, export
from fluhouse.hubs.hub import Hub
from fluhouse.models.registry import Recipe
from fluhouse.steps.days import parse_day
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home


class ExportConfig(BaseModel):
    """The arguments of `fluhouse export`."""

    # With commas between several. By default all of the hub's that were forecast.
    signal: str | None = None
    model: str = "ensemble"
    reference_date: str = ""
    # From the home.
    to: str = "submissions"
    hub: str | None = None
    # `only` refuses a round that was exported and then forecast again.
    run: Literal["only", "newest", "exported"] = "only"
    force: bool = False
    # Export what `open_round` forecast, as the settings say. Only `force` applies then.
    open_round: bool = False

    def request(self, home: Home) -> Export:
        if not (day := parse_day(self.reference_date)):
            raise FluhouseError("Give the `reference_date` to export, or launch the weekly job.")
        signals, folder = (
            self.signal.split(",") if self.signal else [],
            home.path / Path(self.to).expanduser(),
        )
        return Export(signals, self.model, day, folder, self.hub, self.run, self.force)


class ReportConfig(BaseModel):
    """The arguments of `fluhouse report`."""

    to: str | None = None
    as_of: str | None = None
    signals: list[str] | None = None
    models: list[str] | None = None
    # A code or a name. With it, the page is that place's briefing.
    place: str | None = None


def submit(home: Home, request: Export, recipe_of: Callable[[str], Recipe]) -> Exported:
    """Export a round, with a page in the home for a last look at each of its signals."""
    from fluhouse.report import last_look
    from fluhouse.report.templating import file_stem

    def write_pages(hub: Hub, rows: pl.DataFrame) -> list[str]:
        paths, title = [], hub.description.title or hub.name
        weekly = rows.filter(pl.col("target_end_date").is_not_null())
        for (signal,), own in weekly.group_by("signal", maintain_order=True):
            name = file_stem(f"{request.round_id}-{signal}-{request.model_id}")
            paths.append(path := home.last_looks / file_stem(hub.name) / f"{name}.html")
            write_atomically(path, last_look.render(home, title, request.round_id, own))
        return list(map(str, paths))

    return export(home, request, recipe_of, write_pages)


def write_report(home: Home, config: ReportConfig) -> Path:
    """Write the report or a briefing. `config.to` is a file or a folder, by default the home."""
    from fluhouse.report import briefing, render
    from fluhouse.report.templating import file_stem

    day, name = parse_day(config.as_of) or eastern_today(), home.report.name
    if config.place is None:
        from fluhouse.studies.presenting import report_sections

        page = render(home, day, config.signals, config.models, report_sections(home))
    elif (config.to or "").lower().endswith(".pdf"):
        raise FluhouseError("A briefing is HTML. Give --to a .html file, and print that as a PDF.")
    else:
        code, page = briefing.render(home, config.place, day, config.signals, config.models)
        name = f"briefing-{file_stem(code)}.html"
    path = Path(config.to or home.path)
    write_atomically(path := path / name if path.is_dir() else path, page)
    return path
