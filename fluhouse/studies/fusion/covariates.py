"""Sections 5.1 and 5.2: which weekly measurement of the records makes the best sensor."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from fluhouse.models.fusion.sensor import reading

PER_FACILITY = "_per_facility"
_COUNTS = [("lab_flu_a", "lab_flu_b"), ("lab_positives",), ("lab_tests",)]
_SETS = [
    ("lab_flu_a",),
    ("lab_flu_b",),
    *_COUNTS,
    *(tuple(name + PER_FACILITY for name in names) for names in _COUNTS),
    ("lab_positive_rate",),
    *((f"thermometer_{fever}{of}",) for fever in ("", "fever_") for of in ("records", "users")),
]
COVARIATES: Mapping[str, Sequence[str]] = {" + ".join(names): names for names in _SETS}


def compared(
    weeks: pl.DataFrame, covariates: Mapping[str, Sequence[str]]
) -> Iterator[dict[str, object]]:
    """Score each set of covariates as a sensor in each location: yield its correlation and RMSE.

    `weeks` has every week of each location, with the measurements and, in season, `observed`. Each
    reading comes from a regression on the weeks before it.
    """
    for (location,), own in weeks.sort("date").group_by("location"):
        y = own["observed"].to_numpy()
        for name, columns in covariates.items():
            if not set(columns) <= set(own.columns):
                continue
            x = own.select(columns).to_numpy()
            known = np.flatnonzero(np.isfinite(y) & np.isfinite(x).all(axis=1))
            errors = np.array([reading(x[: week + 1], y) - y[week] for week in known])
            if len(errors := errors[np.isfinite(errors)]):
                total = x[known].sum(axis=1)
                yield {
                    "location": location,
                    "model": name,
                    "correlation": np.corrcoef(total, y[known])[0, 1] if total.std() else None,
                    "rmse": np.sqrt(np.mean(errors**2)),
                    "n_weeks": len(errors),
                }
