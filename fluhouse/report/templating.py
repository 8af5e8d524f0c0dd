"""Fills the pages in `templates/`. Every value is escaped, so users' text stays text."""

import base64
import io
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import jinja2

import fluhouse
from fluhouse.report import wording
from fluhouse.spreadsheets import short, write_csv


def fill(name: str, **given: Any) -> str:
    """Render the template `name` with the given values and fluhouse's version."""
    return _environment().get_template(name).render(version=fluhouse.__version__, **given)


def file_stem(text: str) -> str:
    """Make text safe to use as part of a file's name."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:80] or "page"


def _csv_url(rows: Sequence[Mapping[str, Any]]) -> str:
    """Encode the rows as a CSV file in a `data:` URL."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    write_csv(text := io.StringIO(), names, ([short(row.get(n)) for n in names] for row in rows))
    return "data:text/csv;base64," + base64.b64encode(text.getvalue().encode()).decode()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fluhouse.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "day": wording.day,
        "chance": wording.chance,
        "heading": wording.heading,
        "plain": wording.plain,
        "columns": lambda rows, *names: [{name: row[name] for name in names} for row in rows],
        "csv": _csv_url,
        "stem": file_stem,
    }
    return environment
