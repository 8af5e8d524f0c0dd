"""A finished study's tables and figures, made from its published numbers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from fluhouse.studies.catalog import STUDIES, study_class
from fluhouse.studies.charts import as_png, as_spec
from fluhouse.studies.results import Results
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect


@dataclass(frozen=True)
class StudySummary:
    """A study's tables by title, what it left out, and the files of its figures."""

    tables: list[tuple[str, pl.DataFrame]]
    notes: list[str]
    figures: list[Path]


def present(home: Home, name: str) -> StudySummary:
    """Summarise the study's newest run, and replace its figures in the home."""
    study, results = study_class(name), Results.published(home, name)
    folder = home.figures / name
    drawn = {folder / f"{stem}.png": as_png(figure) for stem, figure in study.figures(results)}
    for path, picture in drawn.items():
        write_atomically(path, picture)
    for path in set(folder.glob("*.png")) - drawn.keys():
        path.unlink()
    return StudySummary(list(study.tables(results)), list(results.notes), list(drawn))


def report_sections(home: Home) -> list[dict[str, Any]]:
    """Collect each finished study's name, description, tables, Vega-Lite figures and notes."""
    with connect(home.path) as database:
        finished = set(database.sql("from study_runs").pl()["study"])
    return [_section(home, name) for name in STUDIES if name in finished]


def _section(home: Home, name: str) -> dict[str, Any]:
    study, results = study_class(name), Results.published(home, name)
    return {
        "name": name,
        "description": STUDIES[name],
        "tables": list(study.tables(results)),
        "figures": [as_spec(figure) for _, figure in study.figures(results)],
        "notes": results.notes,
    }
