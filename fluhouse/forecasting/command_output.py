"""Reads the forecast.csv that a command model wrote."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fluhouse.errors import FluhouseError
from fluhouse.models import Distribution, Point, Quantiles, Snapshot, Trajectories
from fluhouse.models.arrays import Matrix

_COLUMNS = ("location", "horizon", "output_type", "output_type_id", "value")
_TYPES = ("quantile", "sample", "mean", "median")

# One output type of one location: for each horizon, the values by level or by sample.
Outputs = Mapping[int, Mapping[float | str, float]]


def read_forecast(content: bytes, snapshot: Snapshot) -> dict[str, Distribution | Exception]:
    """Make each location's distribution of the file's rows. A faulty row refuses the whole file."""
    found: dict[str, dict[str, dict[int, dict[float | str, float]]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(dict))
    )
    known = set(snapshot.target.locations)
    for line, (location, horizon, output_type, output_id, value) in _rows(content):
        if location not in known:
            raise _error(line, f"'{location}' is no location of history.csv")
        if output_type not in _TYPES:
            raise _error(line, f"`output_type` is '{output_type}'. Give {' or '.join(_TYPES)}")
        key: float | str = output_id if output_type == "sample" else ""
        if output_type == "quantile":
            key = round(_number(output_id, "output_type_id", line), 9)
            if not 0 < key < 1:
                raise _error(line, f"the level {output_id} is not between 0 and 1")
        if not (weeks := _number(horizon, "horizon", line)).is_integer():
            raise _error(line, f"the horizon {horizon} is no whole number")
        if key in (own := found[location][output_type][int(weeks)]):
            raise _error(line, "it repeats an earlier row's location, horizon and output")
        own[key] = _number(value, "value", line)
    if not found:
        raise FluhouseError("forecast.csv has no rows. Write some for each row of tasks.csv.")
    distributions: dict[str, Distribution | Exception] = {}
    for location in found.keys() & snapshot.locations:
        try:
            distributions[location] = _distribution(found[location], snapshot.horizons)
        except FluhouseError as error:
            distributions[location] = error
    return distributions


def _rows(content: bytes) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line, and its cells in the order of `_COLUMNS`."""
    text = io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")
    reader = csv.DictReader(text, skipinitialspace=True)
    try:
        if missing := [name for name in _COLUMNS if name not in (reader.fieldnames or ())]:
            raise _error(1, f"it lacks `{missing[0]}`. Its columns are {', '.join(_COLUMNS)}")
        for row in reader:
            if None in row or None in row.values():
                raise _error(reader.line_num, "it has not as many cells as the header")
            yield reader.line_num, [row[name].strip() for name in _COLUMNS]
    except csv.Error as error:
        raise _error(reader.line_num, str(error)) from None


def _distribution(outputs: Mapping[str, Outputs], horizons: Sequence[int]) -> Distribution:
    """Take the quantiles, the samples or both. A mean or median alone is a point forecast."""
    tables = {name: _table(name, own, horizons) for name, own in outputs.items()}
    quantiles = None
    if "quantile" in tables:
        levels, values = tables["quantile"]
        if len(levels) == 1 and levels != [0.5]:
            raise FluhouseError(
                f"forecast.csv has only the quantile {levels[0]}. Give two or more."
            )
        quantiles = Quantiles(levels, values) if len(levels) > 1 else Point(values[:, 0])
    found: Distribution
    if "sample" in tables:
        found = Trajectories(tables["sample"][1].T, quantiles)
    else:
        found = quantiles or Point((tables.get("median") or tables["mean"])[1][:, 0])
    if "mean" in tables:
        found.point = tables["mean"][1][:, 0]
    return found


def _table(
    output_type: str, outputs: Outputs, horizons: Sequence[int]
) -> tuple[list[float | str], Matrix]:
    """Arrange one output type as horizons x ids, and return the ids too."""
    ids = sorted({key for horizon in horizons for key in outputs.get(horizon, ())})
    for horizon in horizons:
        if not outputs.get(horizon) or len(outputs[horizon]) < len(ids):
            raise FluhouseError(
                f"forecast.csv lacks {output_type} rows at horizon {horizon}. Every horizon of "
                "tasks.csv needs the same levels or sample ids."
            )
    return ids, np.array([[outputs[horizon][key] for key in ids] for horizon in horizons])


def _number(text: str, column: str, line: int) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _error(line, f"`{column}` is '{text}'. Give a number, or leave the location out")
    return number


def _error(line: int, cause: str) -> FluhouseError:
    return FluhouseError(f"forecast.csv, line {line}: {cause}.")
