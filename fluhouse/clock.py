"""Today where CDC and the hub keep their deadlines, whatever the machine's own time zone."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

EASTERN = ZoneInfo("America/New_York")


def eastern_today() -> date:
    """Return today's date in US Eastern time."""
    return datetime.now(EASTERN).date()
