"""The columns of the store's tables. Changing one changes the store's format."""

from collections.abc import Mapping

import polars as pl

Text, Day, Int, Float = pl.String(), pl.Date(), pl.Int32(), pl.Float64()
Texts, Instant = pl.List(pl.String), pl.Datetime("us")

TABLES: Mapping[str, Mapping[str, pl.DataType]] = {
    "loads": {
        "load_id": Int,
        "file_name": Text,
        "format": Text,
        "digest": Text,
        "loaded_at": Instant,
        "as_of": Day,
        "assume_lag_days": Int,
        "is_simulated": pl.Boolean(),
        "n_rows": pl.Int64(),
        "n_skipped": pl.Int64(),
        "notes": Texts,
    },
    "load_marks": {"load_id": Int, "is_unloaded": pl.Boolean()},
    "reports": {
        "load_id": Int,
        "signal": Text,
        "location": Text,
        "date": Day,
        "value": Float,
        "released_on": Day,
        "issue": Int,
        "assumed_lag_days": Int,
    },
    "left_out": {
        "load_id": Int,
        "line": pl.Int64(),
        "n_rows": pl.Int64(),
        "item": Text,
        "fault": Text,
        "reason": Text,
    },
    "release_days": {
        "load_id": Int,
        "signal": Text,
        "released_on": Day,
        "newest_week": Day,
        "is_nominal": pl.Boolean(),
    },
    "rounds": {"load_id": Int, "signal": Text, "reference_date": Day, "cutoff": Day},
    "thresholds": {
        "load_id": Int,
        "signal": Text,
        "location": Text,
        "season": Text,
        "value": Float,
    },
    "populations": {"load_id": Int, "location": Text, "season": Text, "population": pl.Int64()},
    "searches": {
        "load_id": Int,
        "source": Text,
        "kind": Text,
        "query": Text,
        "location": Text,
        "period": Text,
        "date": Day,
        "value": Float,
        "released_on": Day,
        "assumed_lag_days": Int,
    },
    "query_scores": {"load_id": Int, "query": Text, "measure": Text, "value": Float},
    "wikipedia_categories": {"load_id": Int, "page": Text, "category": Text},
    "wikipedia_links": {
        "load_id": Int,
        "article": Text,
        "link": Text,
        "article_ascii": Text,
        "link_ascii": Text,
    },
    "lab_tests": {
        "load_id": Int,
        "location": Text,
        "date": Day,
        "facility_id": Text,
        "record_id": Text,
        "flu_a": pl.Boolean(),
        "flu_b": pl.Boolean(),
        "flu": pl.Boolean(),
        "released_on": Day,
        "assumed_lag_days": Int,
    },
    "thermometer_readings": {
        "load_id": Int,
        "location": Text,
        "time": Instant,
        "time_zone": Text,
        "device_id": Text,
        "user_id": Text,
        "age": Text,
        "gender": Text,
        "celsius": Float,
        "released_on": Day,
        "assumed_lag_days": Int,
    },
    "runs": {
        "run_id": Text,
        "load_id": Int,
        "model_id": Text,
        "signal": Text,
        "reference_date": Day,
        "cutoff": Day,
        "mode": Text,
        "parameters": Text,
        "seed": pl.Int64(),
        "code_version": Text,
        "input_fingerprint": Text,
        "assumed_inputs": Texts,
        "notes": Texts,
        "seconds": Float,
        "created_at": Instant,
    },
    "run_locations": {
        "run_id": Text,
        "location": Text,
        "status": Text,
        "reason": Text,
        "basis": Text,
        "last_observed": Day,
        "gap_weeks": Int,
    },
    "run_marks": {"run_id": Text, "location": Text, "mark": Text},
    "undone_exports": {"export_batch": Int},
    "recomputations": {"model_id": Text},
    "run_twins": {"run_id": Text, "vintage_fingerprint": Text},
    "diagnostics": {"run_id": Text, "diagnostic": Text, "item": Text, "value": Float},
    "forecasts": {
        "run_id": Text,
        "location": Text,
        "target": Text,
        "horizon": Int,
        "target_end_date": Day,
        "output_type": Text,
        "output_type_id": Text,
        "value": Float,
    },
    "study_runs": {
        "study_run_id": Text,
        "study": Text,
        "parameters": Text,
        "experiments": Text,
        "code_version": Text,
        "notes": Texts,
        "seconds": Float,
        "created_at": Instant,
    },
    "study_results": {
        "study_run_id": Text,
        "experiment": Text,
        "data_set": Text,
        "is_simulated": pl.Boolean(),
        "protocol": Text,
        "model": Text,
        "season": Text,
        "location": Text,
        "horizon": Int,
        "date": Day,
        "factors": Text,
        "metric": Text,
        "value": Float,
    },
}


def conform(table: str, frame: pl.DataFrame) -> pl.DataFrame:
    """`frame` with exactly the table's columns and types. Absent columns are null."""
    if frame.schema == TABLES[table]:
        return frame
    return frame.select(
        (pl.col(name) if name in frame.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in TABLES[table].items()
    )


def empty(table: str) -> pl.DataFrame:
    return pl.DataFrame(schema={**TABLES[table], "batch": Int})
