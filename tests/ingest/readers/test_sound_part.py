"""In other people's files a fault costs only what it touches."""

import polars as pl
import pytest

from tests.helpers import read, rows

FORECASTS = (
    "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
)
SERIES = "as_of,target,target_end_date,location,observation\n"


def forecast(location, values=(1, 2, 3), horizon=0):
    task = f"2024-01-06,wk inc flu hosp,{horizon},2024-01-06,{location},quantile"
    return "".join(f"\n{task},{q},{v}" for q, v in zip((0.1, 0.5, 0.9), values, strict=True))


def left_out(parsed, *columns):
    return pl.concat(parsed.left_out).sort("line").select(columns).rows()


@pytest.mark.parametrize(
    ("bad", "line", "reason"),
    [
        (forecast(48, (1, -2, 3)), 6, "which is negative"),
        (forecast(48, (1, 5, 3)), 7, "below a lower one"),
        (forecast(48, (1, "NA", 3)), 6, "`value` is empty"),
        (forecast(48, (1, "Inf", 3)), 6, "`value` is inf"),
        (forecast(48, (1, "{two}", 3)), 6, "'{two}', which is no number"),
        (forecast(48, horizon=1), 5, "does not end on"),
        (forecast(99), 5, "'99' is no US location"),
        (forecast(48) + forecast(48, (1, 2, 4)), 7, "contradicts the later line 10"),
    ],
)
def test_a_bad_row_costs_its_forecast_and_no_other(bad, line, reason):
    parsed = read(FORECASTS + forecast(25) + bad + forecast(39), model="m", is_from_others=True)
    assert rows(parsed, "location") == [("MA",)] * 3 + [("OH",)] * 3
    ((at, n_rows, said),) = left_out(parsed, "line", "n_rows", "reason")
    assert (at, n_rows, reason in said) == (line, bad.count("\n"), True)


def test_of_contradicting_rows_the_last_wins_and_other_faults_cost_their_line():
    lines = ["25,1", "25,2", "25,1", "48,x1", "99,4", "39", "06,7"]
    text = SERIES + "\n".join(f"2024-01-10,wk inc flu hosp,2024-01-06,{line}" for line in lines)
    parsed = read(text, is_from_others=True)
    assert rows(parsed, "location", "value") == [("MA", 1), ("CA", 7)]
    assert left_out(parsed, "line") == [(3,), (5,), (6,), (7,)]


def test_a_target_that_is_all_missing_withdraws_nothing():
    lines = (
        f"2024-01-17,wk inc flu {target},2024-01-{day},25,{value}\n"
        for target, value in (("hosp", 5), ("prop ed visits", "NA"))
        for day in ("06", "13")
    )
    parsed = read(SERIES + "".join(lines), is_from_others=True)
    assert set(parsed.rows["signal"]) == {"flu_admissions"}
    assert left_out(parsed, "item", "n_rows") == [("flu_ed_share on 2024-01-17", 2)]


def test_a_release_from_the_future_is_left_out_and_an_early_one_stays_corrected():
    lines = [
        "2024-01-06,2023-12-30,25,1",
        "2024-01-06,2024-01-06,25,-1",
        "2049-01-06,2049-01-02,25,1",
    ]
    text = "as_of,target_end_date,location,observation,target\n"
    parsed = read(
        text + "".join(f"{line},wk inc flu hosp\n" for line in lines), is_from_others=True
    )
    assert rows(parsed, "released_on", "value") == [("2024-01-10", 1)]
