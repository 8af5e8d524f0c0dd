"""Simulated surveillance, written in the real file formats. None of its numbers is real."""

from fluhouse.ingest.simulator.epidemic import LAST_SEASON, NEAR_THE_PEAK, Epidemic
from fluhouse.ingest.simulator.files import DOWNLOAD_LAG_DAYS, Files, write_files
from fluhouse.ingest.simulator.hubs import write_hubs
from fluhouse.ingest.simulator.teams import write_teams

__all__ = [
    "DOWNLOAD_LAG_DAYS",
    "LAST_SEASON",
    "NEAR_THE_PEAK",
    "Epidemic",
    "Files",
    "write_files",
    "write_hubs",
    "write_teams",
]
