"""The columns of the store's tables.

A new format may add a table, or a column, which is then null in the batches of older formats.
"""

from collections.abc import Mapping

import polars as pl

Text, Day, Int, Float = pl.String(), pl.Date(), pl.Int32(), pl.Float64()
Texts, Days, Ints, Floats = pl.List(Text), pl.List(Day), pl.List(Int), pl.List(Float)
Instant = pl.Datetime("us")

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
        # The hub from whose folder or address it came.
        "hub": Text,
        "made_by": Text,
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
        # For a cell like <5, which has no value, the limit. Infinite if the file gives no number.
        "below": Float,
    },
    "amendments": {
        "signal": Text,
        "location": Text,
        "date": Day,
        # The report that it applies to, and what models see instead. Null sets the report aside.
        "reported": Float,
        "value": Float,
        "valid_from": Day,
        "reason": Text,
        "made_on": Day,
    },
    "signal_descriptions": {
        "load_id": Int,
        "signal": Text,
        "parent_signal": Text,
        "stratifier": Text,
        "stratum": Text,
        "age_from": Int,
        "age_to": Int,
        # For a weekly signal that is made of days, the signal that has them.
        "daily_signal": Text,
        "title": Text,
        "disease": Text,
        "unit": Text,
        "kind": Text,
        "calendar": Text,
        "cutoff_offset_days": Int,
        "minimum": Float,
        "maximum": Float,
    },
    "group_populations": {
        "load_id": Int,
        "location": Text,
        "stratifier": Text,
        "stratum": Text,
        "age_from": Int,
        "age_to": Int,
        "population": pl.Int64(),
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
    "places": {
        "load_id": Int,
        "location": Text,
        "name": Text,
        "level": Text,
        "parent": Text,
        "population": pl.Int64(),
        "is_users": pl.Boolean(),
    },
    "hubs": {
        "load_id": Int,
        "hub": Text,
        "title": Text,
        "baseline": Text,
        "files": Text,
        "evidence": Text,
        "description": Text,
        "reading": Text,
    },
    "hub_tasks": {
        "load_id": Int,
        "hub": Text,
        "task": Int,
        "target": Text,
        "stratum": Text,
        "signal": Text,
        "quantity": Text,
        "factor": Float,
        "first_horizon": Int,
        "horizons": Ints,
        "required_horizons": Ints,
        "levels": Floats,
        "scored_levels": Floats,
        "output_types": Texts,
        "whole_types": Texts,
        "n_samples": Int,
        "requires_samples": pl.Boolean(),
        "sample_ids": Text,
        "signal_number": Int,
        "round_ids": Days,
        "reference_dates": Days,
        "deadlines": Days,
        "codes": Texts,
        "locations": Texts,
        # For a task without horizons, the last week that it lists.
        "last_week": Day,
    },
    "hub_extensions": {
        "load_id": Int,
        "hub": Text,
        "signal": Text,
        "reference_date": Day,
        "deadline": Day,
    },
    "hub_signals": {
        "load_id": Int,
        "hub": Text,
        "signal": Text,
        "title": Text,
        "disease": Text,
        "unit": Text,
        "kind": Text,
        "calendar": Text,
        "cutoff_offset_days": Int,
        "minimum": Float,
        "maximum": Float,
    },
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
        # The hub that it was made for, or sent to.
        "hub": Text,
        # For a `final` run, the fingerprint that it would have as a `vintage` run.
        "vintage_fingerprint": Text,
        "made_by": Text,
        "context_id": Text,
        # Of all the data that the model read, as it was known on the cutoff.
        "data_digest": Text,
    },
    "contexts": {
        "context_id": Text,
        "versions": Text,
        "settings": Text,
        "file_names": Texts,
        "file_digests": Texts,
    },
    "kept_files": {"sha256": Text, "content": pl.Binary()},
    "run_locations": {
        "run_id": Text,
        "location": Text,
        "status": Text,
        "reason": Text,
        "basis": Text,
        "last_observed": Day,
        "gap_weeks": Int,
    },
    "run_marks": {
        "run_id": Text,
        "location": Text,
        "mark": Text,
        "hub": Text,
        "made_by": Text,
        "made_at": Instant,
    },
    "unloaded_runs": {"run_id": Text, "is_unloaded": pl.Boolean()},
    "undone_exports": {"export_batch": Int},
    "export_hubs": {"hub": Text},
    "run_hubs": {"run_id": Text, "hub": Text},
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
    "sent_alerts": {
        "signal": Text,
        "location": Text,
        "kind": Text,
        "threshold": Text,
        "date": Day,
        "message": Text,
        "address_digest": Text,
        "sent_at": Instant,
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

# The tables that have gained columns since their first format.
WIDENED = ("loads", "reports", "hub_tasks", "runs", "run_marks")
# Before format 4, some of those columns were tables. For each, its table and the key to join on.
SIDE_TABLES = {
    "run_hubs": ("runs", "run_id"),
    "run_twins": ("runs", "run_id"),
    "export_hubs": ("run_marks", "batch"),
}


def conform(table: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Give `frame` exactly the table's columns and types. Absent columns are null."""
    if frame.schema == TABLES[table]:
        return frame
    return frame.select(
        (pl.col(name) if name in frame.columns else pl.lit(None)).cast(dtype).alias(name)
        for name, dtype in TABLES[table].items()
    )


def empty(table: str) -> pl.DataFrame:
    """Make a frame with a stored table's columns and no rows."""
    return pl.DataFrame(schema={**TABLES[table], "batch": Int})
