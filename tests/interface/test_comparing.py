"""`compare`, the leaderboard's intervals, and the charts."""

import polars as pl
import pytest
import vl_convert

import fluhouse
from tests.helpers import attempt, run

SET = "flu_admissions 2018/19"


@pytest.fixture(scope="module")
def house(simulated):
    return fluhouse.Warehouse(simulated.path)


@pytest.mark.parametrize(("on_logs", "score"), [(False, "wis"), (True, "wis_log")])
def test_the_ratio_is_on_shared_tasks_and_without_hindsight(house, on_logs, score):
    scores = house.sql("from evaluation_scores where basis != 'final' and wis is not null")
    task = ["evaluation_set", "location", "reference_date", "horizon"]
    pairs = scores.filter(model_id="sar3").join(scores.filter(model_id="gbq"), task)
    (row,) = house.compare("sar3", "gbq", on_logs=on_logs).to_dicts()
    assert (row["evaluation_set"], row["n"]) == (SET, len(pairs))
    assert row["ratio"] == pytest.approx(pairs[score].sum() / pairs[f"{score}_right"].sum())
    assert row["lower_95"] < row["ratio"] < row["upper_95"]


@pytest.mark.parametrize("by", ["horizon", "location", "phase"])
def test_the_parts_make_up_the_whole(house, by):
    whole, parts = house.compare("sar3", "gbq"), house.compare("sar3", "gbq", by=by)
    assert parts[by].is_unique().all() and len(parts) > 1 and "unknown" not in parts[by].to_list()
    total = (pl.col("n") * pl.col("wis_a")).sum()
    assert parts.select(total).item() == pytest.approx(whole.select(total).item())


def test_a_wave_rises_peaks_and_falls(house):
    weeks = house.sql(
        "select phase, value from internal.int_wave_phases join latest_observations "
        "using (signal, location, date) where signal = 'flu_admissions' and location = 'TX' "
        "and date between '2018-08-01' and '2019-06-01' order by date"
    )
    assert weeks["phase"].rle().struct["value"].to_list() == ["low", "rise", "peak", "fall", "low"]
    assert weeks["phase"][weeks["value"].arg_max()] == "peak"


def test_the_leaderboard_has_the_same_intervals(house):
    board = house.sql("from leaderboard where evaluation_set = ? and basis = 'vintage'", [SET])
    compared = house.compare("*", board["reference_model"][0], evaluation_set=SET)
    both = board.join(compared, left_on="model_id", right_on="a")
    assert len(both) > 4
    assert both["relative_wis_upper_95"].to_list() == pytest.approx(both["upper_95"].to_list())


def test_the_command_gives_a_verdict_or_the_way_out(simulated):
    assert (
        "The difference may be chance: the WIS of sar3"
        in run(simulated, "compare", "sar3", "gbq").out
    )
    assert "scored the same" in run(simulated, "compare", "gbq", "gbq").out
    assert "Did you mean sar3?" in attempt(simulated, "compare", "sar", "gbq").err
    assert (
        f"Did you mean {SET}?"
        in attempt(simulated, "compare", "sar3", "gbq", "--set", SET[:-1]).err
    )


def rows_in(chart):
    """All of a chart's rows, once it has been drawn."""
    spec = chart.to_dict()
    assert "<path" in vl_convert.vegalite_to_svg(spec)
    return [row for rows in spec["datasets"].values() for row in rows]


def test_forecasts_are_drawn_against_the_data_of_then_and_now(house):
    rows = rows_in(house.plot("forecasts", "flu_admissions", "Texas", models=["sar3"]))
    week = {"date": "2018-12-29"}
    then, now = (
        next(r["value"] for r in rows if r.items() >= (week | which).items())
        for which in ({"cutoff": "2019-01-02", "line": "Known at the time"}, {"line": "Known now"})
    )
    query = (
        "select value from observations_as_of(?) "
        "where signal = 'flu_admissions' and location = 'TX' and date = '2018-12-29'"
    )
    assert [then, now] == [house.sql(query, [day]).item() for day in ("2019-01-02", "2030-01-01")]
    assert then != now and {row["model_id"] for row in rows if "median" in row} == {"sar3"}


def test_scores_and_revisions_are_drawn(house):
    scores = rows_in(house.plot("scores", "flu_admissions"))
    assert any(row["model"] == "gbq" and row["lower_95"] < row["upper_95"] for row in scores)
    assert len({row.get("cutoff") for row in rows_in(house.plot("revisions", "wili"))}) > 10
    for given, message in (
        ({"location": "Atlantis"}, "It has MA"),
        ({"start": "2001-01-01"}, "no forecast to draw from 2001-01-01"),
    ):
        with pytest.raises(fluhouse.FluhouseError, match=message):
            house.plot("forecasts", "flu_admissions", **given)
