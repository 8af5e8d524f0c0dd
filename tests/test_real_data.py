"""The product on real surveillance data, against published figures."""

import random
import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from epiweeks import Week

from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import Request
from fluhouse.ingest.known_values import KnownValues
from fluhouse.ingest.readers.format import Options, Parsed
from fluhouse.models.gridge import solver
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.studies.catalog import configured
from fluhouse.studies.gridge import synthetic
from fluhouse.studies.results import Results
from fluhouse.studies.study import run_study
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import ROOT, copy, frame, sql, stored_forecasts
from tests.slow_as_of import known_on
from tests.snapshots import snapshot
from tests.steps import backtest, load, pipeline

SEASONS = {
    "FluSight 2023-24": (date(2023, 10, 14), date(2024, 5, 11)),
    "FluSight 2024-25": (date(2024, 11, 30), date(2025, 5, 31)),
}


@pytest.fixture(scope="module")
def real(build_once, blank, real_data):
    def fill(home):
        shutil.copy(ROOT / "benchmarks" / "fluhouse.toml", home.settings_file)
        files = {
            None: [
                "ilinet/fluview_issues_national_hhs.csv.gz",
                "admissions/releases.parquet",
                "rounds.csv",
                "flusight/forecasts",
                "flusight/locations_202425.csv",
                "ili_challenge",
            ],
            6: ["england"],
            0: ["dengue"],
        }
        with pipeline(home) as steps:
            for lag, names in files.items():
                paths = [str(real_data / name) for name in names]
                steps.load(paths=paths, assume_lag_days=lag)
            for first, last in SEASONS.values():
                steps.predict(["baseline"], Request("flu_admissions", first, last))
            autumn = Request("flu_admissions", date(2024, 11, 23), date(2024, 11, 23), ["MA"])
            steps.predict(["naive"], replace(autumn, last_date=date(2025, 6, 28)))
            steps.predict(["sar3"], Request("dengue_cases", date(2008, 12, 15), date(2009, 1, 10)))
            steps.predict(["sar3"], Request("ili_rate", date(2016, 1, 3), date(2016, 1, 3)))
            steps.publish()

    return build_once("real", fill, blank)


@pytest.mark.parametrize("season", SEASONS)
def test_the_teams_scores_equal_the_hubs_own(real, real_data, season):
    year = SEASONS[season][0].year
    published = pl.read_csv(real_data / "published" / f"flusight_{year}-{year + 1}_overall.csv")
    query = "from leaderboard where evaluation_set = ? and basis = 'external'"
    compared = frame(real, query, season).join(published, on="model_id", suffix="_hub")
    assert len(compared) >= 4
    assert compared["wis"].to_list() == pytest.approx(compared["wis_hub"].to_list(), abs=1e-6)


def test_our_baseline_is_within_3_percent_of_the_hubs(real):
    query = (
        "select relative_wis from leaderboard where evaluation_set = ? and model_id = 'baseline'"
    )
    for season in SEASONS:
        assert sql(real, query, season) == [(pytest.approx(1, abs=0.03),)]


def test_the_ili_challenge_teams_scores(real):
    assert sql(
        real,
        "select model_id, n_forecasts, round(log_score, 3), round(multibin_log_score, 3), "
        "round(wis, 3) from leaderboard where evaluation_set = 'ILI challenge 2017/18' "
        "order by wis",
    ) == [
        ("Delphi-Epicast", 1232, -3.247, -0.948, 0.449),
        ("FluSightNetwork", 1232, -3.354, -1.048, 0.511),
        ("Hist-Avg", 1232, -4.232, -1.757, 0.916),
    ]


def test_rate_change_truth_equals_the_hubs_oracle(real, real_data):
    oracle = pl.read_csv(
        real_data / "flusight" / "oracle-output_MA.csv", try_parse_dates=True, null_values="NA"
    ).filter(target="wk flu hosp rate change", oracle_value=1)
    ours = frame(real, "from scores_as_of('2025-07-05') where model_id = 'naive'")
    compared = ours.filter(target="rate_change").join(oracle, ["target_end_date", "horizon"])
    assert len(compared) > 110
    assert compared["observed_category"].to_list() == compared["output_type_id"].to_list()


def test_known_revisions_and_a_late_release(real):
    def value(day, location, epiweek):
        return sql(
            real,
            "select round(value, 6) from observations_as_of(?) join epiweeks on date = week_end "
            "where signal = 'wili' and location = ? and epiweek = ?",
            *(day, location, epiweek),
        )

    assert value("2015-02-12", "HHS9", 201504) == [(4.395103,)]
    assert value("2015-02-13", "HHS9", 201504) == [(4.990209,)]
    assert value("2014-12-29", "US", 201451) == []
    assert len(value("2015-02-13", "US", 201453)) == 1


def test_as_of_equals_a_replay_of_the_files(real, real_data):
    issues = pl.read_csv(
        real_data / "ilinet" / "fluview_issues_national_hhs.csv.gz",
        try_parse_dates=True,
        infer_schema_length=None,
    )
    recorded = [
        (
            row["release_date"],
            row["issue"],
            "wili",
            "US" if row["region"] == "nat" else row["region"].upper(),
            Week(*divmod(row["epiweek"], 100)).enddate(),
            row["wili"] if row["num_patients"] != 0 else None,
        )
        for row in issues.iter_rows(named=True)
    ]
    releases = pl.read_parquet(real_data / "admissions" / "releases.parquet").filter(location="25")
    recorded += [
        (released_on, 0, "flu_admissions", "MA", week, value)
        for released_on, week, value in releases["as_of", "target_end_date", "observation"].rows()
    ]
    query = (
        "select signal, location, date, value from observations_as_of(?) "
        "where signal = 'wili' or (signal, location) = ('flu_admissions', 'MA')"
    )
    for days_on in random.Random(0).sample(range(6000), 4):
        day = date(2009, 10, 1) + timedelta(days=days_on)
        found = {row[:3]: row[3] for row in sql(real, query, day)}
        assert found == known_on(day, recorded), day


def test_other_calendars_step_through_their_own_weeks(real):
    query = (
        "select distinct target_end_date::varchar, basis from predictions "
        "where signal = ? and reference_date = ? and target = 'incidence' order by 1"
    )
    assert sql(real, query, "dengue_cases", "2008-12-22") == [
        (day, "assumed") for day in ("2008-12-22", "2008-12-31", "2009-01-07", "2009-01-14")
    ]
    assert sql(real, query, "ili_rate", "2016-01-03")[-1] == ("2016-01-24", "assumed")


@pytest.mark.parametrize(
    ("path", "table"),
    [
        ("ilinet/downloads", "reports"),
        ("ilinet/epicast_sensor.csv", "reports"),
        ("ilinet/wILI_Baseline.csv", "thresholds"),
        ("flusurv", "reports"),
        ("hubs/nssp_areas.parquet", "reports"),
        ("hubs/nhsn_2024-11-22.csv", "reports"),
        ("hubs/flu_ed_releases.parquet", "reports"),
        ("hubs/rsv", "reports"),
        ("search", "searches"),
        ("admissions/daily_final.csv", "reports"),
        ("admissions/nhsn_hrd_excerpt.csv", "reports"),
        ("admissions/time-series_excerpt.csv", "reports"),
        ("admissions/target-hospital-admissions_2024-01-06.csv", "reports"),
        ("admissions/target-hospital-admissions_2025-01-11.csv", "reports"),
        ("admissions/truth-Incident Hospitalizations-2023-06-23.csv", "reports"),
        ("api_replies/delphi_v3_fluview.json", "reports"),
        ("flusight/locations_202425.csv", "populations"),
        ("flusight/submissions", "forecasts"),
    ],
)
def test_every_public_sample_loads(real_data, tmp_path, path, table):
    result = load(Home(tmp_path), [real_data / path], Options(assume_lag_days=6))
    assert not result.unrecognised
    assert len(Store(Home(tmp_path)).scan(table).collect()) > 0


def test_no_real_release_of_admissions_is_taken_for_a_restatement(real_data, tmp_path):
    """Each is compared with those before it, as if it had been loaded in its own week."""
    releases = pl.read_parquet(real_data / "admissions" / "releases.parquet").select(
        "location",
        line=1,
        signal=pl.lit("flu_admissions"),
        date="target_end_date",
        value="observation",
        released_on="as_of",
    )
    known, options = KnownValues(Home(tmp_path)), Options(is_from_others=True)
    by_day = releases.sort("released_on").partition_by("released_on")
    assert len(by_day) > 570
    assert all(known.admit("a release", Parsed("reports", rows), options) for rows in by_day)


def studied(real, folder, name, *settings):
    home = copy(real, folder / "home")
    run_study(home, name, configured(home, name, "default", settings))
    return Results(Store(home).scan("study_results").collect(), [])


def test_the_networks_reach_their_papers_figures_for_england(real, tmp_path):
    """Morris et al., table 1, at 14 days. Our extract of the data differs a little."""
    settings = "us_seasons=[]", "horizons=[14]", "architectures=['lstm']", "seeds=1", "epochs=6"
    kinds = "uncertainties=['combined']", "honest_uncertainties=[]"
    scores = studied(real, tmp_path, "bnn", *settings, *kinds)["scores"].filter(protocol="paper")
    assert scores.filter(model="naive")["mae"].mean() == pytest.approx(3.23, rel=0.1)
    assert scores.filter(model="lstm-c-nq")["crps"].mean() < 1.1 * 2.09


def test_gridge_has_its_authors_errors_on_national_ili(real):
    """Three training seasons at lambda 150.9. Their program's five seeds span these ranges."""
    query = "from latest_observations where (signal, location) = ('wili', 'US') and date >= ?"
    ili = frame(real, query + " order by date limit 261", "2011-07-09")["value"].to_numpy()
    errors = {"ridge": [], "quadratic": []}
    for seed in range(5):
        x, deceptiveness = synthetic.features(ili, 500, np.random.default_rng(seed))
        z = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-12)
        for penalty, found in errors.items():
            kappa = solver.kappas(deceptiveness, penalty)
            beta, intercept = solver.solve(z[:157], ili[:157], kappa, np.array([150.9]))
            found.append(np.sqrt(np.mean((z[209:] @ beta[:, 0] + intercept - ili[209:]) ** 2)))
    assert 0.69 <= np.median(errors["ridge"]) <= 0.85
    assert 0.17 <= np.median(errors["quadratic"]) <= 0.44


def test_sikjalphas_intervals_hold_in_each_season(real, tmp_path):
    """Every sixth round. docs/sikjalpha.md has them all."""
    home = copy(real, tmp_path / "home")
    truth = frame(real, "from latest_observations where signal = 'flu_admissions'")
    for first in (date(2022, 11, 5), date(2023, 11, 4), date(2024, 12, 7)):
        for day in (first + timedelta(weeks=n) for n in range(0, 26, 6)):
            backtest(
                home, Catalog(home).recipes(["sikjalpha"]), Request("flu_admissions", day, day)
            )
    ends = stored_forecasts(home, "sikjalpha").filter(
        pl.col("output_type_id").is_in(["0.025", "0.975"]), target="incidence"
    )
    held = (
        ends.join(truth, left_on=["location", "target_end_date"], right_on=["location", "date"])
        .group_by("location", "reference_date", "horizon")
        .agg(is_held=pl.first("value_right").is_between(pl.min("value"), pl.max("value")))
        .group_by(pl.col("reference_date").dt.offset_by("-7mo").dt.year())
        .agg(pl.mean("is_held"))
    )
    assert (len(held), held["is_held"].min() >= 0.88) == (3, True)


def test_kcde_has_its_papers_log_scores_for_the_first_weeks_of_flu(real, real_data):
    published = pl.read_csv(real_data / "published" / "kcde_log_score_by_horizon.csv").filter(
        pl.col("model").str.starts_with("Periodic, Full"),
        pl.col("prediction_horizon") <= 2,
        data_set="ili_national",
    )
    recipe = Recipe("kcde", BUILT_IN["kcde"], {"train_on_atypical": True, "season_targets": False})
    query = "from latest_observations where (signal, location) = ('wili', 'US') order by date"
    weeks = (
        frame(real, query).upsample("date", every="7d").filter(pl.col("date") <= date(2015, 1, 3))
    )
    values, n_trained = weeks["value"].to_numpy(), (weeks["date"] < date(2011, 1, 8)).sum()

    def series(n_weeks):
        given = snapshot(
            values[:n_weeks], horizons=(0, 1), first_week=weeks["date"][0], backfill_sd=0
        )
        return given.series("A")

    model = recipe.build()
    fit = model.fit_location(series(n_trained))
    scores = [
        model.log_scores(replace(series(n), fit=fit), values[n : n + 2])
        for n in range(n_trained, len(values) - 1)
    ]
    assert np.mean(scores, axis=0) == pytest.approx(
        published["mean_log_score"].to_numpy(), abs=0.15
    )
