"""Prints the CPU seconds that `fluhouse.score` takes on 2.6 million simulated quantile rows."""

import time
from datetime import date, timedelta

import numpy as np
import polars as pl

from fluhouse import score

_AXES = {
    "model_id": [f"model-{number}" for number in range(18)],
    "reference_date": [date(2023, 10, 14) + timedelta(weeks=number) for number in range(30)],
    "location": [f"place-{number}" for number in range(53)],
    "horizon": range(4),
    "output_type_id": [0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99],
}

rows = pl.DataFrame({"target": "cases", "output_type": "quantile"})
for name, values in _AXES.items():
    rows = rows.join(pl.DataFrame({name: values}), how="cross")
rows = rows.with_columns(
    target_end_date=pl.col("reference_date") + pl.duration(weeks="horizon"),
    value=100 * pl.col("output_type_id") + pl.col("horizon"),
)
truth = rows.select("target", "location", "target_end_date").unique(maintain_order=True)
truth = truth.with_columns(observation=np.random.default_rng(0).uniform(0, 110, len(truth)))
started = time.process_time()
score(rows, truth)
print(time.process_time() - started)
