"""Turns what a user gives for an option, in Python or as text, into its checked value."""

import json
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError

PathLike = str | os.PathLike[str]
HUB_NAME = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$"
KIND_OF_PLACES = r"^[a-z][a-z_]{1,30}$"
_LONGEST_LAG_DAYS = 3650


def day(given: date | str) -> date:
    """Read a date, a timestamp or text as a day.

    >>> day("2024-01-06")
    datetime.date(2024, 1, 6)
    """
    try:
        found = given if isinstance(given, date) else date.fromisoformat(given)
    except (ValueError, TypeError):
        raise FluhouseError(f"'{given}' is no day. Write it like 2024-01-06.") from None
    if not 1990 <= found.year <= 2049:
        raise FluhouseError(f"{found} is not between 1990 and 2049.")
    return found.date() if isinstance(found, datetime) else found


def past_day(given: date | str) -> date:
    """Read the day for `as_of`, which must have come."""
    if (found := day(given)) > max(date.today(), eastern_today()):
        raise FluhouseError(f"--as-of {found} has not come yet. Give an earlier day, or none.")
    return found


def lag_days(given: float | str) -> int:
    """Check an assumed lag."""
    if not (
        (found := re.fullmatch(r"(\d{1,4})(\.0)?", str(given)))
        and int(found[1]) <= _LONGEST_LAG_DAYS
    ):
        raise FluhouseError(f"--assume-lag takes whole days from 0 to {_LONGEST_LAG_DAYS}.")
    return int(found[1])


def number(given: float | str) -> float:
    """Read a finite number."""
    with suppress(TypeError, ValueError):
        if math.isfinite(found := float(given)):
            return found
    raise FluhouseError(f"{given!r} is no number. Write it like 1250 or 0.034.")


def weeks(given: float | str) -> int:
    """Check a number of weeks."""
    if not re.fullmatch(r"\d{1,3}", str(given)):
        raise FluhouseError(f"{given!r} is no number of weeks. Give a whole number from 0 to 999.")
    return int(given)


def signals(given: object) -> str | None:
    """Read a signal's name, or a list of a hub's signals, as text with commas."""
    return ",".join(texts(given)) or None


def text_if_any(given: object) -> str | None:
    """Read a name or a path as text. Anything false means none."""
    return str(given) if given else None


def names(given: object) -> list[str]:
    """Read a list, or text with commas. An empty list is refused, since None means all.

    >>> names("US, MA")
    ['US', 'MA']
    """
    items = given.split(",") if isinstance(given, str) else texts(given)
    if not (found := [item.strip() for item in items if item.strip()]):
        raise FluhouseError(f"{given!r} is an empty list. Name something, or leave it out.")
    return found


def texts(given: object) -> list[str]:
    """Read a text or a list of texts, which may hold commas."""
    return [str(each) for each in _listed(given)]


def horizons(given: str | int | Iterable[int]) -> list[int]:
    """Read horizons as numbers, or as text with ranges.

    >>> horizons("-1-1,4")
    [-1, 0, 1, 4]
    """
    found: list[int] = []
    for item in names(given):
        ends = re.fullmatch(r"(-?\d{1,3})(?:-(-?\d{1,3}))?", item)
        if not (span := ends and range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
            raise FluhouseError(
                f"{given!r} is no list of horizons. Write it like 0-3 or 0,1,4, or as a list."
            )
        found += span
    return found


def paths(given: Iterable[PathLike | Iterable[PathLike]]) -> list[Path]:
    """Read paths, and unpack any list among them."""
    try:
        found = [os.fspath(path) for group in given for path in _listed(group)]
    except TypeError:
        raise FluhouseError(
            "Give the path of a file or a folder. Write a table to a file first."
        ) from None
    return [Path(path).expanduser() if path.startswith("~/") else Path(path) for path in found]


def whole_path(given: PathLike) -> Path:
    """Read a path, which starts from the current folder."""
    if is_address(os.fspath(given)):
        raise FluhouseError(
            "Give a path on this machine, and not an address. Copy the files later."
        )
    return Path(given).expanduser().absolute()


def is_address(text: str) -> bool:
    """Tell an address from a path, even if `Path` has dropped one of its slashes.

    >>> is_address("s3://bucket"), is_address("s3:/bucket"), is_address("C:/flu")
    (True, True, False)
    """
    return bool(re.match(r"[A-Za-z][A-Za-z0-9+.:-]+:/", text))


def address(given: PathLike) -> str:
    """Read a backup's address or folder. It is stored and printed, so it must hold no secret."""
    text = os.fspath(given)
    if not text.strip():
        raise FluhouseError("The backup's address is empty. Give a folder, or s3://bucket/folder.")
    if is_address(text) and re.search(r":/+[^/]*:[^@]*@|\?", text):
        raise FluhouseError(
            "The address holds a password or a query. Leave that out, and put credentials where "
            "the provider looks for them, such as AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        )
    return text


def assignments(given: Mapping[str, Any] | Iterable[str]) -> list[str]:
    """Write each of a study's settings as NAME=VALUE."""
    if isinstance(given, Mapping):
        return [f"{name}={json.dumps(value, default=str)}" for name, value in given.items()]
    return texts(given)


def grid(given: Mapping[str, Any] | Iterable[str]) -> list[str]:
    """Write each setting of a grid as NAME=A,B, with the items of a list joined by `+`.

    >>> grid({"alpha": [0.1, 1], "features": [["level"], ["level", "slope"]]})
    ['alpha=0.1,1', 'features=level,level+slope']
    """

    def written(value: Any) -> str:
        is_word = value is None or isinstance(value, bool)
        return str(value).lower() if is_word else "+".join(texts(value))

    if isinstance(given, Mapping):
        given = [f"{name}={','.join(map(written, _listed(own)))}" for name, own in given.items()]
    found = [re.sub(r"\s*([=,])\s*", r"\1", each.strip()) for each in texts(given)]
    for each in found:
        if not re.fullmatch(r"\w+=[^@,]+(,[^@,]+)*", each):
            raise FluhouseError(f"--grid cannot take '{each}'. Write it like alpha=0.1,1,10.")
    if len({each.partition("=")[0] for each in found}) < len(found):
        raise FluhouseError("--grid names a setting twice. Give its values together, like a=1,2.")
    return found


def matching(pattern: str, rule: str, tidy: Callable[[str], str] = str) -> Callable[[str], str]:
    """Make a parser of text that must fit `pattern`. `rule` says that in words."""

    def parse(given: str) -> str:
        if not re.fullmatch(pattern, text := tidy(str(given))):
            raise FluhouseError(rule)
        return text

    return parse


def _listed(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
