"""The contract of a study: settings in the constructor, numbers into the runner's record."""

import json
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, ClassVar

import polars as pl
from pydantic import BaseModel, ConfigDict, Field
from threadpoolctl import threadpool_limits

import fluhouse
from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.python_code import code_behind, feeding_digest
from fluhouse.forecasting.workers import Workers
from fluhouse.studies.charts import Chart
from fluhouse.studies.results import Results
from fluhouse.studies.runner import StudyRunner
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store


class Study(BaseModel, ABC):
    """One paper's experiments, with their settings as fields.

    Tables and figures are made from the stored numbers alone, so they can be made again.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    # What each experiment holds.
    experiments: ClassVar[Mapping[str, str]]
    # The settings that `--size small` and `--size paper` stand for.
    sizes: ClassVar[Mapping[str, Mapping[str, Any]]]

    seed: int = Field(default=0, ge=0, lt=2**32)

    @abstractmethod
    def run(self, runner: StudyRunner) -> None:
        """Record each experiment whose data is loaded, and note the others."""

    @staticmethod
    @abstractmethod
    def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
        """Sum the results up as titled tables."""

    @staticmethod
    @abstractmethod
    def figures(results: Results) -> Iterator[tuple[str, Chart]]:
        """Draw the paper's main figures, each with a name for its file."""


def run_study(home: Home, name: str, study: Study, cluster: str | None = None) -> int:
    """Run a study and store its results. Returns their number."""
    started = time.perf_counter()
    # As in the workers: small matrices are quicker on one thread, and come out the same.
    with read_build(home) as database, Workers(home, cluster) as workers, threadpool_limits(1):
        runner = StudyRunner(home, database, workers)
        study.run(runner)
    if not (count := sum(map(len, runner.recorded))):
        raise FluhouseError(" ".join([f"The study {name} has nothing to run on.", *runner.notes]))
    code = digest(feeding_digest(), code_behind(type(study).__module__))
    run = {
        "study_run_id": uuid.uuid4().hex[:16],
        "study": name,
        "parameters": study.model_dump_json(),
        "experiments": json.dumps(dict(study.experiments)),
        "code_version": f"{fluhouse.__version__}+{code[:10]}",
        "notes": list(dict.fromkeys(runner.notes)),
        "seconds": time.perf_counter() - started,
        "created_at": datetime.now(UTC).replace(tzinfo=None),
    }
    rows = [t.with_columns(study_run_id=pl.lit(run["study_run_id"])) for t in runner.recorded]
    Store(home).commit({"study_runs": [pl.DataFrame([run])], "study_results": rows})
    return count
