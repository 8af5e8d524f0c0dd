"""Writes docs/data-dictionary.md from the dbt project."""

from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home

PAGE = Path(__file__).parents[1] / "docs" / "data-dictionary.md"

_INTRODUCTION = """\
# Data dictionary

The relations in schema `main`. `make generated` writes this page from the dbt project, and the
same descriptions are in the DuckDB catalog. Schema `internal` is no part of the public interface.
"""


def render(manifest: dbt.Manifest) -> str:
    """Write the page: each relation of schema `main`, by subject, with its columns."""
    nodes = manifest["nodes"].values()
    marts = [n for n in nodes if n["resource_type"] == "model" and n["schema"] == "main"]
    parts, first_with_columns = [_INTRODUCTION], {}
    for subject, found in groupby(sorted(marts, key=lambda n: n["fqn"]), lambda n: n["fqn"][-2]):
        parts.append(f"## {subject.capitalize()}\n")
        for node in found:
            parts += [f"### `{_signature(node)}`\n", f"{node['description']}\n"]
            first = first_with_columns.setdefault(table := _columns(node), node["name"])
            parts.append(table if first == node["name"] else f"Columns as in `{first}`.\n")
    return "\n".join(parts)


def _signature(node: dict[str, Any]) -> str:
    if node["config"]["materialized"] != "table_macro":
        return node["name"]
    return f"{node['name']}({node['config']['meta'].get('parameters', 'day')})"


def _columns(node: dict[str, Any]) -> str:
    rows = (f"| `{name}` | {column['description']} |\n" for name, column in node["columns"].items())
    return "| Column | Meaning |\n|---|---|\n" + "".join(rows)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        PAGE.write_text(render(dbt.manifest(Home(Path(folder)))), encoding="utf-8")
