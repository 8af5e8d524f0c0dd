import math
from datetime import datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fluhouse
from fluhouse.models.distributions import LEVELS
from tests.helpers import frame

TASK = ["model_id", "target", "location", "reference_date", "horizon", "target_end_date"]
OURS = "signal = 'flu_admissions' and basis = 'vintage'"
KEYS = {"target": "t", "location": "01", "target_end_date": "2024-01-06"}
FLAT = pl.DataFrame({"output_type_id": LEVELS}).with_columns(
    **{name: pl.lit(text) for name, text in KEYS.items()}, output_type=pl.lit("quantile"), value=7.0
)
TRUTH = pl.DataFrame([{**KEYS, "observation": 10}])


def pmf(ids):
    return FLAT[:2].with_columns(
        output_type=pl.lit("pmf"), output_type_id=pl.Series(ids), value=pl.Series([0.4, 0.6])
    )


@pytest.mark.parametrize(
    ("ids", "truth"),
    [
        ([0.2, 0.1 + 0.2], 0.31),
        ([0.03, 0.04], 0.04),
        (["none", "52"], 52),
        (["False", "True"], True),
        (["2024-01-06", "2024-01-13"], datetime(2024, 1, 13)),
    ],
)
def test_the_log_score_finds_the_bin_or_category_that_came_true(ids, truth):
    scored = fluhouse.score(pmf(ids), TRUTH.with_columns(observation=pl.lit(truth)))
    assert scored["log_score"].item() == pytest.approx(math.log(0.6))


@pytest.mark.parametrize("convert", [pl.DataFrame, pl.DataFrame.to_pandas, pl.DataFrame.to_arrow])
def test_it_agrees_with_the_warehouses_scores(simulated, convert):
    wanted = f"{OURS} and target in ('incidence', 'rate_change')"
    columns = ", ".join(TASK)
    forecasts = frame(
        simulated,
        f"select {columns}, output_type, output_type_id, value from predictions where {wanted}",
    )
    stored = frame(simulated, f"from scores where {wanted}").sort(TASK)
    truth = stored.select(
        *TASK[1:], observation=pl.coalesce("observed_category", pl.col("observed").cast(pl.String))
    ).unique()
    scored = fluhouse.score(convert(forecasts), convert(truth)).sort(TASK)
    scores = stored.columns[stored.columns.index("observed_category") :]
    assert scored.columns == [*TASK, "observed", *scores]
    assert all(stored[name].is_not_null().any() for name in ("wis", "crps", "rps", "log_score"))
    assert_frame_equal(scored[*TASK[:3], *scores], stored[*TASK[:3], *scores])


def test_a_point_forecasts_wis_is_its_error_and_one_without_truth_stays():
    both = pl.concat([FLAT, FLAT.with_columns(location=pl.lit("02"))])
    truth = TRUTH.with_columns(pl.col("target_end_date").str.to_datetime(), location=1)
    with pytest.warns(UserWarning, match="truth has no location 2"):
        scored = fluhouse.score(both.with_row_index("Unnamed: 0"), truth)
    assert scored["location", "wis", "coverage_95"].rows() == [
        ("01", pytest.approx(3), False),
        ("02", None, None),
    ]


def test_a_forecast_that_lacks_a_level_has_no_wis():
    assert fluhouse.score(FLAT[1:], TRUTH)["wis", "has_missing_levels"].rows() == [(None, True)]


@pytest.mark.parametrize(
    ("forecasts", "truth", "message"),
    [
        (FLAT.drop("value"), TRUTH, "forecasts lacks value"),
        ("forecasts.csv", TRUTH, "must be a polars, pandas or Arrow table"),
        (pl.concat([FLAT, FLAT]), TRUTH, "row 23 .*repeats a row"),
        (FLAT.with_columns(value=-pl.col("output_type_id")), TRUTH, "row 1 .*must not fall"),
        (FLAT.with_columns(value=float("nan")), TRUTH, "finite number"),
        (FLAT.with_columns(output_type=pl.lit("pmf")), TRUTH, "add up to 1"),
        (FLAT.with_columns(wis=1), TRUTH, "has a column `wis`"),
        (FLAT, pl.concat([TRUTH, TRUTH.with_columns(pl.col("observation") + 1)]), "truth, row 1"),
        (FLAT, TRUTH.with_columns(observation=pl.lit("1,234")), "must be a number"),
        (pmf([0, 20]), TRUTH, "one of its forecast's categories"),
        (FLAT, TRUTH.with_columns(target_end_date=pl.lit("1/6/24")), "like 2024-01-06"),
    ],
)
def test_a_faulty_table_is_refused(forecasts, truth, message):
    with pytest.raises(fluhouse.FluhouseError, match=message):
        fluhouse.score(forecasts, truth)


def test_wis_is_over_the_levels_that_a_target_has_or_those_given():
    task = {"target": "t", "location": "a", "target_end_date": "2024-01-06"}
    forecasts = pl.DataFrame(
        task | {"output_type": "quantile", "output_type_id": level, "value": value}
        for level, value in {0.1: 2, 0.25: 3, 0.5: 4, 0.75: 5, 0.9: 9}.items()
    )
    truth = pl.DataFrame([task | {"observation": 4}])
    assert fluhouse.score(forecasts, truth)["wis"][0] == pytest.approx((0.4 + 0.5 + 0.5 + 1) / 5)
    assert fluhouse.score(forecasts, truth, levels=[0.25, 0.5, 0.75])["wis"][0] == pytest.approx(
        1 / 3
    )


def _scored(quantiles, observation, **more):
    task = {"target": "cases", "location": "x", "target_end_date": "2025-01-04"}
    rows = {"output_type_id": list(quantiles), "value": list(quantiles.values())}
    forecasts = pl.DataFrame(task | rows | {"output_type": "quantile"})
    return fluhouse.score(forecasts, pl.DataFrame(task | {"observation": observation}), **more)


def test_a_negative_truth_has_no_score_on_logs():
    scores = _scored({0.25: 4, 0.5: 6, 0.75: 9}, -3)
    assert scores["wis"][0] == pytest.approx(2 * (0.75 * 7 + 0.5 * 9 + 0.25 * 12) / 3)
    assert set(scores.select(pl.col("^.*_log$")).row(0)) == {None}


@pytest.mark.parametrize("levels", [None, [0.1, 0.3, 0.7, 0.9]])
def test_intervals_without_a_median_have_a_wis(levels):
    scores = _scored({0.1: 2, 0.3: 5, 0.7: 8, 0.9: 13}, 7, levels=levels)
    assert scores.select("wis", "ae_median").row(0) == (pytest.approx(1), None)
