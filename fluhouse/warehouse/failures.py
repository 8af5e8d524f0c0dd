"""Why a build failed, in words: a data test's rows, whose they are, and how to undo them."""

from collections.abc import Iterator, Sequence

import duckdb

from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import records

_ROWS_SHOWN, _CULPRITS_NAMED = 3, 3
# For a column that failing rows may have, the query for the loads or runs that gave its values.
_CULPRITS = {
    "forecast_id": "store.runs where run_id in (select run_id from internal.int_forecasts "
    "semi join failing using (forecast_id))",
    "run_id": "store.runs semi join failing using (run_id)",
    "model_id": "store.runs semi join failing using (model_id)",
    "load_id": "(select *, null as model_id, null as run_id from store.reports) "
    "semi join failing using (load_id)",
    "signal": "(select *, null as model_id, null as run_id from store.reports semi join failing "
    "using (signal) qualify load_id = max(load_id) over (partition by signal))",
}


def explained(home: Home, failed: Sequence[dbt.Outcome]) -> str:
    """Describe the models that could not be built and the data tests that did not pass."""
    with read_build(home) as database:
        causes = "\n\n".join("\n".join(_lines(database, outcome)) for outcome in failed)
    return (
        f"The warehouse could not be built:\n\n{causes}\n\n"
        "Nothing in the store is lost, and the published file is as it was."
    )


def _lines(database: duckdb.DuckDBPyConnection, outcome: dbt.Outcome) -> Iterator[str]:
    if outcome.status == "error":
        yield f"{outcome.name}: {outcome.message.strip()}"
        return
    database.execute(f"create or replace temp table failing as (\n{outcome.sql}\n)")
    yield f"The data test {outcome.name} fails on {outcome.failing_rows:,} of its rows, such as:"
    for row in records(database, f"from failing order by all limit {_ROWS_SHOWN}"):
        yield "  " + ", ".join(f"{k} = {v!s:.100}" for k, v in row.items() if v is not None)
    columns = database.table("failing").columns
    for source in [source for column, source in _CULPRITS.items() if column in columns][:1]:
        query = f"""
            select signal, model_id, load_id, min(batch) as batch,
                list(distinct run_id order by run_id) as run_ids
            from {source} group by all order by all limit {_CULPRITS_NAMED}
        """
        yield from (_way_out(**culprit) for culprit in records(database, query))


def _way_out(
    signal: str, model_id: str | None, load_id: int | None, batch: int, run_ids: list[str]
) -> str:
    if load_id is None:
        names = run_ids if len(run_ids) <= _CULPRITS_NAMED else [f"{model_id}@{batch}"]
        which = "those runs" if names == run_ids else "those runs, and any that it has made since,"
        return (
            f"The model {model_id} made them, for {signal}. `fluhouse unload {' '.join(names)}` "
            f"sets {which} aside. Then correct the model, and run it again."
        )
    return (
        f"They are of {signal}, whose last load among them is {load_id}. `fluhouse unload "
        f"{load_id}` sets that load aside. Or undo a change to that signal in fluhouse.toml."
    )
