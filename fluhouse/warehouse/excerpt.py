"""A copy of the build without forecasts and scores, which is small enough to send to workers."""

from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from fluhouse.warehouse import precompiled
from fluhouse.warehouse.graph import after_forecasts
from fluhouse.warehouse.home import Home

# The largest of the steps on the way to `observations`, which no snapshot reads.
_NOT_READ = ("int_changes", "int_deliveries", "revisions")


def model_inputs(home: Home) -> bytes:
    """Copy what models may read into a new DuckDB file, and return the file's bytes.

    The copy has every macro and view, but the rows of only those tables that models may read.
    """
    manifest = precompiled.manifest(home)
    later = after_forecasts(manifest)
    tables = [
        f'"{node["schema"]}"."{node["alias"]}"'
        for node_id, node in manifest["nodes"].items()
        if node["config"]["materialized"] in ("table", "incremental", "seed")
        and not (node_id in later or node["name"] in _NOT_READ or node["schema"] == "staging")
    ]
    with TemporaryDirectory(dir=home.scratch()) as folder, duckdb.connect() as database:
        path = Path(folder, "inputs.duckdb")
        source, copy = (duckdb.ConstantExpression(str(p)) for p in (home.build_database, path))
        database.execute(f"attach {source} as build (read_only); attach {copy} as excerpt")
        database.execute("copy from database build to excerpt (schema)")
        for table in tables:
            database.execute(f"insert into excerpt.{table} from build.{table}")
        database.execute("detach excerpt")
        return path.read_bytes()
