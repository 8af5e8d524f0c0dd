"""Where a hub keeps its files."""

from pathlib import Path

# Each in the current hub and in the older one.
FORECASTS = ("model-output", "data-forecasts")
ADMISSIONS = "target-data/target-hospital-admissions.csv"
VISITS = "target-data/target-ed-visits-prop.csv"
NEWEST_DATA = (
    ADMISSIONS,
    VISITS,
    "data-truth/truth-Incident Hospitalizations.csv",
    "target-data/covid-hospital-admissions.csv",
    "target-data/rsv-hospital-admissions.csv",
)
TIME_SERIES = ("target-data/time-series.csv", "target-data/time-series.parquet")
LOCATIONS = "auxiliary-data/locations.csv"
TASKS = "hub-config/tasks.json"


def is_hub(path: Path) -> bool:
    has_data = any((path / name).is_file() for name in (*NEWEST_DATA, *TIME_SERIES))
    return has_data or ((path / TASKS).is_file() and (path / FORECASTS[0]).is_dir())
