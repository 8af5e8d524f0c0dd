import polars as pl
import pytest

from fluhouse.studies.catalog import configured, study_class
from fluhouse.studies.charts import as_png
from fluhouse.studies.results import Results
from fluhouse.studies.study import run_study
from fluhouse.warehouse.store import Store


@pytest.fixture
def study(own_copy):
    """Runs one on the simulated home without building again, and checks that it can be shown."""

    def run(name, *settings, size="small"):
        run_study(own_copy, name, configured(own_copy, name, size, settings))
        rows, runs = (
            Store(own_copy).scan(table).filter(pl.col("batch") == pl.max("batch")).collect()
            for table in ("study_results", "study_runs")
        )
        results, found = Results(rows, runs["notes"][0].to_list()), study_class(name)
        assert not rows.drop("value").is_duplicated().any()
        assert set(rows["experiment"]) <= set(found.experiments)
        assert all(len(table) for _, table in found.tables(results))
        assert all(as_png(figure).startswith(b"\x89PNG") for _, figure in found.figures(results))
        return results

    return run
