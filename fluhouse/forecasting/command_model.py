"""A model in any language: a command that reads its snapshot as files, and writes a forecast."""

import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO

import numpy as np
import polars as pl
import psutil
from pydantic import Field, field_validator

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.command_output import read_forecast
from fluhouse.models import Forecast, Model, Needs, Panel, Snapshot
from fluhouse.models.registry import DeclaredFile
from fluhouse.sealing import SEALED_VARIABLE
from fluhouse.warehouse.cache import digest_of_files
from fluhouse.warehouse.home import HOME_VARIABLE

RESERVED_NAMES = ("history.csv", "features.csv", "tasks.csv", "settings.csv", "forecast.csv")
_SHOWN_LINES, _SHOWN_BYTES = 12, 1500


class Command(Model):
    """A command that reads history.csv and tasks.csv, and writes forecast.csv."""

    command: tuple[str, ...] = Field(min_length=1)
    files: tuple[str, ...] = ()
    # For each round.
    timeout_seconds: float = Field(default=600, gt=0, le=1e6)
    # Other signals for history.csv, and columns of `features_as_of` for features.csv.
    signals: tuple[str, ...] = ()
    features: tuple[str, ...] = ()
    # The command's own settings, for settings.csv.
    parameters: dict[str, bool | int | float | str] = Field(default_factory=dict)
    # What `files` came to when the model was fingerprinted. The catalog fills it in.
    declared: tuple[DeclaredFile, ...] = Field(default=(), exclude=True)

    @field_validator("parameters")
    @classmethod
    def _leaves_our_names(cls, given: dict[str, object]) -> dict[str, object]:
        for name in given.keys() & {"signal", "reference_date", "cutoff", "seed"}:
            raise ValueError(f"settings.csv has a `{name}` of its own. Call yours something else")
        return given

    def needs(self, signal: str) -> Needs:
        """Ask for the signals and features that the settings name."""
        advice = "Load it, or take it out of the model's `signals`."
        return Needs(
            features=tuple(dict.fromkeys(self.features)),
            required=dict.fromkeys(self.signals, advice),
        )

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Run the command in a new folder, and read the forecast that it leaves there."""
        with TemporaryDirectory(prefix="fluhouse-model-") as name, TemporaryFile() as printed:
            folder = Path(name)
            self._copy_files(folder)
            for file_name, table in self._tables(snapshot).items():
                table.write_csv(folder / file_name)
            failure = self._run(folder, printed)
            if not (failure or (folder / "forecast.csv").is_file()):
                failure = "wrote no forecast.csv"
            if failure:
                ending = _end_of(printed).replace(name, ".")
                raise FluhouseError(f"{self.command[0]} {failure}. {ending}")
            return Forecast(read_forecast((folder / "forecast.csv").read_bytes(), snapshot))

    def _copy_files(self, folder: Path) -> None:
        for file in self.declared:
            # A file that is named by its whole path is read where it is.
            copy = folder / file.name
            if copy.is_relative_to(folder) and Path(file.path).is_file():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file.path, copy)
            if digest_of_files(copy) != file.digest:
                raise FluhouseError(
                    f"{file.path} has changed since the run began, or a worker cannot see it. "
                    "Run the command again."
                )

    def _tables(self, snapshot: Snapshot) -> dict[str, pl.DataFrame]:
        target = snapshot.target
        weeks = {"target_end_date": target.calendar.dates[snapshot.targets]}
        tasks = pl.DataFrame({"location": snapshot.locations}).join(
            pl.DataFrame({"horizon": snapshot.horizons, **weeks}), how="cross"
        )
        settings = self.parameters | {
            "signal": target.signal,
            "reference_date": snapshot.reference_date,
            "cutoff": snapshot.cutoff,
            "seed": int(snapshot.rng(self.seed).integers(2**31 - 1)),
        }
        texts = (str(v).lower() if isinstance(v, bool) else str(v) for v in settings.values())
        known = pl.concat(map(_rows, (target, *snapshot.inputs.values())))
        keys = ["signal", "location", "date"]
        tables = {
            "history.csv": known.select(*keys, "value"),
            "tasks.csv": tasks,
            "settings.csv": pl.DataFrame({"name": list(settings), "value": list(texts)}),
        }
        return tables | (
            {"features.csv": known.select(*dict.fromkeys([*keys, *self.features]))}
            if self.features
            else {}
        )

    def _run(self, folder: Path, printed: IO[bytes]) -> str | None:
        """Run the command to its end or its time limit. Say how it failed, if it did."""
        # A program in the home runs where it is, since a copy of an interpreter would not work.
        places = {Path(file.name): file.path for file in self.declared}
        program = places.get(Path(self.command[0]), self.command[0])
        variables = {name: value for name, value in os.environ.items() if name != HOME_VARIABLE}
        try:
            process = psutil.Popen(
                [program, *self.command[1:]],
                cwd=folder,
                env=variables | {SEALED_VARIABLE: "1"},
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise FluhouseError(
                f"{self.command[0]} cannot be started: {error.strerror}. Install it, or give its "
                "whole path in the model's `command`."
            ) from None
        try:
            code = process.wait(self.timeout_seconds)
        except psutil.TimeoutExpired:
            for each in [process, *process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            process.wait()
            return f"was stopped after {self.timeout_seconds:g} seconds, its `timeout_seconds`"
        return f"ended with exit code {int(code)}" if code else None


def _rows(panel: Panel) -> pl.DataFrame:
    """List a panel's known weeks with their values and features, by location and date."""
    location, week = at = np.nonzero(np.isfinite(panel.values))
    columns = {
        "signal": panel.signal,
        "location": np.array(panel.locations)[location],
        "date": panel.calendar.dates[week],
        **{name: values[at] for name, values in panel.features.items()},
        "value": panel.values[at],
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _end_of(printed: IO[bytes]) -> str:
    """Quote the last lines of what a command printed."""
    printed.seek(max(printed.seek(0, os.SEEK_END) - _SHOWN_BYTES, 0))
    lines = [line.strip() for line in printed.read().decode(errors="replace").splitlines()]
    last = [line for line in lines if line][-_SHOWN_LINES:]
    return f"The end of what it printed: {' | '.join(last)}" if last else "It printed nothing."
