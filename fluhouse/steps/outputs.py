"""What leaves the home: a submission, and the report."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from fluhouse.errors import FluhouseError
from fluhouse.hubs.export import Export
from fluhouse.steps.days import parse_day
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


def write_report(home: Home, config: ReportConfig) -> Path:
    from fluhouse.report import render
    from fluhouse.studies.presenting import report_sections

    page = render(
        home, parse_day(config.as_of), config.signals, config.models, report_sections(home)
    )
    write_atomically(path := Path(config.to) if config.to else home.report, page)
    return path
