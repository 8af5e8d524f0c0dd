"""The results beyond one to four weeks: nowcasts, suspect reports, the season, ages and days."""

import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

import fluhouse
from benchmarks import skill
from benchmarks.ratios import print_ratios, quantiles, scored, truth
from benchmarks.timing import Timer, check_out

_BEFORE_NOWCASTS = "f46de8d"
_NOWCAST = """
[models.nowcast]
base = "ensemble"
members = ["naive"]
history_weeks = 0
season_targets = false
samples = 0
"""
_ADMISSIONS = {"flu": "2025-05-31", "covid": "2025-08-30", "rsv": "2025-08-30"}
_IS_STATE = pl.col("location").is_in(skill.STATES.split(","))
_YEAR = pl.col("reference_date").dt.offset_by("-7mo").dt.year()
_IS_WINTER = pl.col("reference_date").dt.month().is_in([11, 12, 1, 2])
_AGES = {"00+": "", "80+": "_age_80_plus", "00-04": "_age_0_4", "05-14": "_age_5_14"}
_SUSPECTS = """
    select suspects.chance, abs(later.value - reported) > reported / 4 as has_moved
    from suspect_reports_as_of($1, 'flu_admissions') as suspects
    inner join observations_as_of(cast($1 as date) + 28) as later using (signal, location, date)
    where lag = 0 and location != 'US'
"""


def nowcasts(timer: Timer, data: Path) -> None:
    """Horizons -1 and 0 of the three admissions, over those of an earlier version."""
    with TemporaryDirectory() as code:
        check_out(_BEFORE_NOWCASTS, Path(code))
        before = Timer(timer.home.with_name(f"{timer.home.name}-before"), Path(code))
        if not before.home.exists():
            before.home.mkdir()
            (before.home / "fluhouse.toml").write_text(_NOWCAST)
            skill.load_all(before, data)
        for each in (timer, before):
            for disease, last in _ADMISSIONS.items():
                signal = f"{disease}_admissions"
                each.backtest(signal, "nowcast", "2024-11-30", last, "--horizons=-1")
                if each is before:
                    each.backtest(signal, "ensemble", "2024-11-30", last)
    for model_id, horizon in (("nowcast", -1), ("ensemble", 0)):
        truths = truth(timer.home, ".*_admissions", 4)
        now, then = (
            scored(quantiles(each.home, model_id, ".*_admissions"), truths).filter(
                _IS_STATE, pl.col("reference_date") >= date(2024, 11, 30), horizon=horizon
            )
            for each in (timer, before)
        )
        print_ratios(timer.home, f"horizon {horizon}, over {_BEFORE_NOWCASTS}", now, then)
        print_ratios(timer.home, f"horizon {horizon}", now, then, ["signal"])


def suspects(timer: Timer, data: Path) -> None:
    house, days = fluhouse.Warehouse(timer.home), (date(2024, 11, 27), date(2025, 5, 28))
    rows = pl.concat(house.sql(_SUSPECTS, [day]) for day in pl.date_range(*days, "1w", eager=True))
    top = rows.top_k(len(rows) // 10, by="chance")
    print(f"  Of the {len(top)} most doubted first reports, {top['has_moved'].mean():.2f} moved.")
    bands = rows.group_by(pl.col("chance").cut([0.05, 0.15, 0.3, 0.6]).alias("band"))
    print(bands.agg(pl.len(), pl.mean("chance", "has_moved")).sort("chance"))


def long_range(timer: Timer, data: Path) -> None:
    """Horizons 4 to 12, from the rounds of November to February."""
    far = "--horizons", "4-12"
    for year in (2023, 2024):
        timer.backtest(
            "flu_admissions", "plain,baseline", f"{year}-11-01", f"{year + 1}-02-28", *far
        )
    _print_far(timer.home, "flu_admissions", "baseline", _IS_STATE)
    for year in range(2012, 2018):
        winter = f"{year}-11-01", f"{year + 1}-02-28", "--locations", skill.REGIONS
        timer.backtest("wili", "no-past-errors,historical-average", *winter, *far)
    _print_far(timer.home, "wili", "historical-average", pl.lit(True), "no-past-errors")


def germany(timer: Timer, data: Path) -> None:
    """SARI by age beside the teams, with the earlier years and from the triangle alone."""
    folder, signals = data / "by_age" / "respinow", "respinow_sari.*"
    triangle = folder / "reporting_triangle-icosari-sari.csv"
    band = pl.col("age_group").replace(_AGES).str.replace(r"^(\d+)-", "_age_${1}_")
    teams = pl.read_parquet(folder / "teams-icosari-sari.parquet").select(
        "model_id",
        "value",
        signal="respinow_sari" + band,
        location=pl.lit("country:DE"),
        reference_date=pl.col("forecast_date").str.to_date().dt.offset_by("3d"),
        horizon=pl.col("horizon").cast(pl.Int32) - 1,
        date=pl.col("target_end_date").str.to_date(),
        level=pl.col("quantile").cast(pl.Float64).round(3),
    )
    # A score depends on its levels, so all are scored on those that every team gives.
    teams = teams.filter(
        pl.col("model_id").n_unique().over("level") == teams["model_id"].n_unique()
    )
    for name, files in (("alone", []), ("with-earlier", [folder / "earlier-icosari-sari.csv"])):
        own = _side_home(timer, f"sari-{name}", triangle, *files)
        season = "2024-10-06", "2025-05-25", "--by", "age", "--horizons=-4-3"
        own.backtest("respinow_sari", "plain", *season)
        rows, truths = quantiles(own.home, "plain", signals), truth(own.home, signals, 4)
        ours = scored(rows.join(teams, "level", "semi"), truths)
        for (team,), theirs in teams.group_by("model_id", maintain_order=True):
            when = (
                pl.when(pl.col("horizon") < 0).then(pl.lit("reported")).otherwise(pl.lit("ahead"))
            )
            print_ratios(own.home, f"{name}, over {team}", ours, scored(theirs, truths), [when])
    for year in (2016, 2017, 2018, 2022, 2023, 2024):
        winter = f"{year}-11-01", f"{year + 1}-02-28", "--horizons", "4-12"
        own.backtest("respinow_sari", "plain,historical-average", *winter)
    _print_far(own.home, "respinow_sari", "historical-average", pl.lit(True))


def bands(timer: Timer, data: Path) -> None:
    """NHSN's age bands of flu admissions, over the parent's forecast scaled to each."""
    own = _side_home(timer, "nhsn", data / "by_age" / "nhsn")
    own.run(
        "load the histories",
        "load",
        data / "ilinet/downloads",
        data / "flusurv",
        "--assume-lag",
        "6",
    )
    own.backtest("flu_admissions", "plain", "2024-11-30", "2025-05-31", "--by", "age")
    rows = quantiles(own.home, "plain", "flu_admissions.*").filter(_IS_STATE)
    groups = rows.filter(pl.col("signal").str.contains(r"_age_\d"))
    groups = groups.with_columns(whole=pl.lit("flu_admissions"), within="location")
    _print_over_scaling(own.home, "flu_admissions.*", rows, groups)


def areas(timer: Timer, data: Path) -> None:
    """The health service areas' share of visits, over their state's forecast scaled to each."""
    timer.backtest("flu_ed_share", "plain", "2024-11-30", "2025-05-31")
    parents = fluhouse.Warehouse(timer.home).sql("select location, parent as within from locations")
    rows = quantiles(timer.home, "plain", "flu_ed_share")
    parts = rows.filter(pl.col("location").str.starts_with("hsa")).join(parents, "location")
    _print_over_scaling(timer.home, "flu_ed_share", rows, parts.with_columns(whole="signal"))


def unfinished(timer: Timer, data: Path) -> None:
    own = _side_home(timer, "new-york", data / "by_age" / "nyc_daily")
    own.backtest("nyc_ili_weekly", "plain,finished-weeks", "2025-01-25", "2025-05-17")
    both = (
        scored(quantiles(own.home, model_id, "nyc_ili_weekly"), truth(own.home, "nyc_ili_weekly"))
        for model_id in ("plain", "finished-weeks")
    )
    print_ratios(own.home, "with the unfinished week, at horizon", *both, ["horizon"])


def _side_home(timer: Timer, name: str, *files: Path) -> Timer:
    """A home of its own, for data that would change the main one's scores."""
    (own := Timer(timer.home.with_name(f"{timer.home.name}-{name}"))).home.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).with_name("fluhouse.toml"), own.home)
    own.run(f"load {name}", "load", *files)
    return own


def _print_far(home: Path, signal: str, other: str, is_wanted: pl.Expr, own: str = "plain") -> None:
    both = (
        scored(quantiles(home, model_id, signal), truth(home, signal)).filter(
            is_wanted, _IS_WINTER, pl.col("horizon") >= 4
        )
        for model_id in (own, other)
    )
    print_ratios(home, f"{signal} at 4 to 12, over {other}", *both, [_YEAR])


def _print_over_scaling(home: Path, signals: str, rows: pl.DataFrame, parts: pl.DataFrame) -> None:
    """Scale each part's whole by their ratio over the last four weeks known on the cutoff."""
    query = """
        select $1 as cutoff, signal, location, sum(value) as recent from observations_as_of($1)
        where signal similar to $2 and date > $1 - 32 group by all
    """
    house, of_whole = fluhouse.Warehouse(home), {"signal": "whole", "location": "within"}
    recent = pl.concat(house.sql(query, [day, signals]) for day in parts["cutoff"].unique())
    wholes = rows.join(recent, ["cutoff", "signal", "location"]).rename(of_whole)
    scaled = (
        parts.join(recent, ["cutoff", "signal", "location"])
        .join(wholes, ["whole", "within", "reference_date", "horizon", "level"])
        .filter(pl.col("recent_right") > 0)
        .with_columns(value=pl.col("value_right") * pl.col("recent") / pl.col("recent_right"))
    )
    truths = truth(home, signals)
    print_ratios(home, f"{signals}, over scaling", scored(parts, truths), scored(scaled, truths))
