"""Days to and from text, since Dagster's configuration has no dates."""

from datetime import date

from fluhouse.errors import FluhouseError


def parse_day(text: str | None) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise FluhouseError(f"'{text}' is no day. Write it like 2024-01-06.") from None


def day_text(day: date | None) -> str | None:
    return day.isoformat() if day else None
