"""The parts behind docs/results.md: the real data, the backtests on it, and their scores."""

import shutil
from pathlib import Path

import duckdb

import fluhouse
from benchmarks.timing import Timer
from fluhouse.warehouse.reference import seed_rows

_HERE = Path(__file__).parent
REGIONS = ",".join(["US", *(f"HHS{number}" for number in range(1, 11))])
# The states and the District of Columbia, without Missouri, which sent no emergency visits.
STATES = ",".join(
    row["location"]
    for row in seed_rows("us_locations")
    if row["level"] == "state" and row["location"] != "MO"
)
HUBS = ("covid", "rsv", "metrocast", "respicast")
_TARGETS = [
    ("flu_admissions", "2023-10-14", "2024-05-11"),
    ("flu_admissions", "2024-11-30", "2025-05-31"),
    ("flu_admissions", "2022-10-22", "2023-05-20"),
    ("covid_admissions", "2024-11-30", "2025-08-30", "--hub", "covid"),
    ("ili_ed_visits", "2025-01-25", "2025-05-24", "--hub", "metrocast"),
    ("ili_incidence", "2024-10-23", "2025-05-21", "--hub", "respicast"),
    ("ari_incidence", "2024-10-23", "2025-05-21", "--hub", "respicast"),
    ("wili", "2017-11-04", "2018-05-12", "--locations", REGIONS),
    ("rsv_admissions", "2024-11-30", "2025-08-30", "--locations", STATES),
]
_ABLATIONS = (
    "no-companions,no-past-errors,no-boost,no-mlp-pooled,no-mlp-disease,no-mlp-own,no-linear-own,"
    "other-seed"
)


def load(timer: Timer, data: Path) -> None:
    timer.home.mkdir(parents=True, exist_ok=True)
    shutil.copy(_HERE / "fluhouse.toml", timer.home)
    load_all(timer, data)


def load_all(timer: Timer, data: Path) -> None:
    hubs = [data / "hubs" / name for name in (*HUBS, "flu_ed_releases.parquet")]
    load_flu(
        timer, data, data / "admissions" / "releases.parquet", data / "flusight/hub-config", *hubs
    )
    timer.run(
        "load NHSN's history", "load", data / "hubs/nhsn_2024-11-22.csv", "--as-of", "2024-11-22"
    )
    visits = data / "hubs" / "nssp_areas.parquet", data / "hubs" / "metrocast_latest-data.csv"
    timer.run("load the visits' final values", "load", *visits, "--assume-lag", "4")
    timer.run(
        "load dengue and searches", "load", data / "dengue", data / "search", "--assume-lag", "0"
    )


def load_flu(timer: Timer, data: Path, *more: Path) -> None:
    """The forecasts of flu, and the histories that models train on."""
    dated = [
        *sorted(data.glob("ilinet/fluview_issues*")),
        *sorted(data.glob("flusight/*forecasts")),
        *(data / name for name in ("rounds.csv", "ili_challenge")),
        *(data / "ilinet" / name for name in ("wILI_Baseline.csv", "epicast_sensor.csv")),
    ]
    timer.run("load the vintages and forecasts", "load", *dated, *more)
    undated = [data / "ilinet" / "downloads", data / "flusurv", data / "england"]
    timer.run("load the downloads", "load", *undated, "--assume-lag", "6")


def hubs(timer: Timer, data: Path) -> None:
    for signal, *rest in _TARGETS:
        timer.backtest(signal, "ensemble,baseline", *rest)


def shares(timer: Timer, data: Path) -> None:
    for signal in ("flu_ed_share", "covid_ed_share", "rsv_ed_share"):
        timer.backtest(
            signal, "ensemble,baseline", "2024-11-30", "2025-08-30", "--locations", STATES
        )


def wili(timer: Timer, data: Path) -> None:
    timer.backtest(
        "wili", "baseline,sar3,plain", "2012-08-04", "2018-07-28", "--locations", REGIONS
    )


def ablation(timer: Timer, data: Path) -> None:
    for signal, *rest in _TARGETS:
        timer.backtest(signal, _ABLATIONS, *rest)
    for signal, *rest in _TARGETS[:3]:
        timer.backtest(signal, "no-adding-up", *rest, "--locations", "US")


def scores(timer: Timer, data: Path) -> None:
    for query in sorted(_HERE.glob("scores/*.sql")):
        print(timer.run(query.stem, "sql", "--", query.read_text(encoding="utf-8")))
    with fluhouse.connect(timer.home) as database:
        print(_rises(database))


def _rises(database: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyRelation:
    """The briefing's chance of a rise on each deadline, beside how often the rise came."""
    database.execute("create temp table chances as from rise_chances_as_of(current_date) limit 0")
    for signal, cutoff in database.sql(
        "select distinct signal, cutoff from prediction_runs "
        "where model_id = 'ensemble' and signal like '%admissions'"
    ).fetchall():
        database.execute("insert into chances from rise_chances_as_of(?, ?)", [cutoff, signal])
    return database.sql((_HERE / "rises.sql").read_text(encoding="utf-8"))
