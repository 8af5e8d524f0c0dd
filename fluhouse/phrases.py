"""Phrases that several messages share."""

from collections.abc import Mapping, Sequence
from typing import Any

LISTED = 4
# An interval whose ends are further apart than this factor says nothing.
WIDEST_INTERVAL = 100


def count(number: int, noun: str) -> str:
    """Write a number with its noun.

    >>> count(1, "row"), count(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def size(n_bytes: float) -> str:
    """Write a size on disk.

    >>> size(300), size(2_500_000), size(1_200_000_000)
    ('0.3 kB', '2.5 MB', '1.2 GB')
    """
    factor, unit = next(
        u for u in ((1e9, "GB"), (1e6, "MB"), (1e3, "kB")) if n_bytes >= u[0] or u[0] == 1e3
    )
    return f"{n_bytes / factor:.1f} {unit}"


def some(names: Sequence[str], most: int = LISTED) -> str:
    """List the first few names, and count the rest.

    >>> some(["AK", "AL", "AR"], 2)
    'AK, AL and 1 more'
    """
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def interval(lower: float | None, upper: float | None) -> str | None:
    """Write the interval of a ratio.

    >>> interval(0.8, 1.25), interval(0.001, 900)
    ('0.80-1.25', 'too wide')
    """
    if lower is None or upper is None:
        return None
    return "too wide" if upper > WIDEST_INTERVAL * lower else f"{lower:.2f}-{upper:.2f}"


def unscored_warning(row: Mapping[str, Any]) -> str:
    """Say why some forecasts have no score, from a row of one of the `unscored_` queries."""
    return (
        f"Kept out of scores: {count(row['n_forecasts'], 'forecast')} by "
        f"{some(row['model_ids'])}. In the first, {row['reason']}. "
        "`fluhouse sql 'from unscored_forecasts'` lists them."
    )
