"""The README's three commands, against a hub with all the real one's habits at once."""

import hubdata
import polars as pl

from fluhouse.ingest.connectors import client
from tests.helpers import run, sql, write
from tests.quick_models import TOML
from tests.services import Reply, serving
from tests.small_hub import ROUND, write_hub

WEDNESDAY = "2019-01-02"
TEAM = "FluSight-baseline"
SUBMISSION = (
    "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
    f"{ROUND},wk inc flu hosp,0,{ROUND},25,quantile,0.5,-2e-17\n"
    f"{ROUND},wk inc flu hosp,0,{ROUND},48,quantile,0.5,-4"
)


def post_an_untidy_hub(services, releases, config):
    admissions = releases.filter(pl.col("as_of") <= WEDNESDAY).cast({"observation": pl.Float64})
    services.post_admissions(admissions, config)
    size = pl.col("observation").max().over("location")
    visits = admissions.with_columns(
        observation=(0.001 + 0.08 * pl.col("observation") / size).round(4),
        target=pl.lit("wk inc flu prop ed visits"),
    )
    series = pl.concat([admissions, visits]).sort("as_of", maintain_order=True)
    rerun = (
        series.filter(as_of="2018-12-12")
        .head(250)
        .with_columns(
            pl.col("observation")
            + pl.when(pl.col("target") == "wk inc flu hosp").then(1).otherwise(0.001)
        )
    )
    # The early releases are dated on their newest week's Saturday, and one is missing.
    saturday = pl.col("target_end_date").max().over("as_of")
    series = pl.concat([rerun, series.remove(as_of="2018-11-28")]).with_columns(
        as_of=pl.when(pl.col("as_of") < "2018-11-01").then(saturday).otherwise("as_of")
    )
    newest_visits = visits.filter(as_of=WEDNESDAY).select(
        date="target_end_date",
        location_name=pl.when(location="US").then(pl.lit("United States")),
        value="observation",
        location=pl.col("location").replace("US", "NA"),
    )
    services.hub_files |= {
        "target-data/time-series.csv": series.write_csv(),
        "target-data/target-hospital-admissions.csv": '"date","loc',
        "target-data/target-ed-visits-prop.csv": newest_visits.write_csv(quote_style="non_numeric"),
        "auxiliary-data/locations.csv": "<html>Bad gateway</html>\n",
        f"model-output/{TEAM}/{ROUND}-{TEAM}.csv": SUBMISSION,
    }
    services.archive = admissions.filter(location="US").select(
        signal=pl.lit("wili"),
        report_time="as_of",
        geo_type=pl.lit("nation"),
        geo_value=pl.lit("us"),
        reference_time="target_end_date",
        value=1 + 5 * pl.col("observation") / size,
    )
    return len(rerun)


def test_the_three_commands_end_in_one_valid_submission_and_a_report(
    home, simulated_files, tmp_path, monkeypatch
):
    monkeypatch.delenv("FLUHOUSE_RUN_HISTORY")
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", 0)
    releases = pl.read_csv(simulated_files.with_release_dates[1], infer_schema=False)
    hub = write_hub(tmp_path / "hub")
    with serving() as services:
        write(home.settings_file, f"{TOML}\n{services.settings}")
        n_contradicted = post_an_untidy_hub(services, releases, hub / "hub-config")
        services.faults = {1: Reply(status=429, headers={"Retry-After": 0})}
        run(home, "fetch", "fluview")
        fetched = run(home, "fetch", "flusight", "--models", TEAM)
        week = run(home, "weekly", "--as-of", WEDNESDAY)
    assert "only nominal" in fetched.out
    assert len([line for line in fetched.err.splitlines() if line.startswith("Warning")]) <= 6
    assert sql(home, "select count(*) from left_out where fault like '%contradicts%'") == [
        (n_contradicted,)
    ]
    assert sql(home, "select location, value from predictions where model_id = ?", TEAM) == [
        ("MA", 0)
    ]

    assert week.out.count("Valid by") == 1
    (home.path / "submissions" / "model-output").rename(hub / "model-output")
    rows = pl.from_arrow(hubdata.connect_hub(hub).to_table())
    samples = rows.filter(output_type="sample").unique(["target", "output_type_id"])
    assert set(samples["target"]) == {"wk inc flu hosp", "wk inc flu prop ed visits"}
    assert samples["output_type_id"].is_unique().all()
    assert 0 < rows.filter(target="wk inc flu prop ed visits")["value"].max() < 0.25
    assert sql(home, "select distinct cutoff::text from predictions") == [(WEDNESDAY,)]
    assert home.report.exists()
