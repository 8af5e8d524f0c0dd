"""The contract of a study: settings in the constructor, numbers into the runner's record."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import polars as pl
from pydantic import BaseModel, ConfigDict, Field

from fluhouse.studies.results import Results

if TYPE_CHECKING:
    from fluhouse.studies.charts import Chart
    from fluhouse.studies.runner import StudyRunner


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
    def run(self, runner: "StudyRunner") -> None:
        """Record each experiment whose data is loaded, and note the others."""

    @staticmethod
    @abstractmethod
    def tables(results: Results) -> Iterator[tuple[str, pl.DataFrame]]:
        """The summary, as titled tables."""

    @staticmethod
    @abstractmethod
    def figures(results: Results) -> Iterator[tuple[str, "Chart"]]:
        """The paper's main figures, each with a name for its file."""
