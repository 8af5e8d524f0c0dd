import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

HEADER = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
TASK = "2024-01-06,wk inc flu hosp,1,2024-01-13,25,quantile"
NAME = "2024-01-06-Team-model.csv"


def test_levels_lose_the_noise_of_floats_and_the_name_gives_the_model():
    parsed = read(f"{HEADER}{TASK},0.15000000000000002,7.5", NAME)
    assert rows(parsed, "model_id", "location", "output_type_id", "value") == [
        ("Team-model", "MA", "0.15", 7.5)
    ]


def test_one_week_ahead_in_the_older_hub_is_horizon_0():
    parsed = read(
        "forecast_date,target,target_end_date,location,type,quantile,value\n"
        "2022-03-14,2 wk ahead inc flu hosp,2022-03-26,US,quantile,0.5,9\n"
        "2022-03-14,2 wk ahead inc flu hosp,2022-03-26,US,point,NA,9",
        "2022-03-14-Flusight-baseline.csv",
    )
    assert rows(parsed, "model_id", "reference_date", "horizon") == [
        ("FluSight-baseline", "2022-03-19", 1)
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{TASK},0.9,4", "below a lower one"),
        (f"{TASK},0.5,6", "contradicts line 2"),
        (f"{TASK},90,6", "not between 0 and 1"),
        (f"{TASK},0.1,-1", "negative"),
        (f"{TASK.replace(',1,', ',2,')},0.5,6", "does not end on"),
    ],
)
def test_an_impossible_forecast_is_refused(line, message):
    with pytest.raises(FluhouseError, match=f"line 3: .*{message}"):
        read(f"{HEADER}{TASK},0.5,5\n{line}", NAME)


def test_a_forecast_of_nobody_asks_for_the_flag():
    with pytest.raises(FluhouseError, match="--model"):
        read(f"{HEADER}{TASK},0.5,5")
    assert rows(read(f"{HEADER}{TASK},0.5,5", model="mine"), "model_id") == [("mine",)]


def test_every_output_type_of_the_hub_is_read():
    parsed = read(
        HEADER + "2024-01-06,wk inc flu hosp,0,2024-01-06,US,sample,US07,9\n"
        "2024-01-06,wk flu hosp rate change,0,2024-01-06,US,pmf,stable,1\n"
        "2024-01-06,peak inc flu hosp,NA,NA,US,quantile,0.5,9\n"
        "2024-01-06,peak week inc flu hosp,,,US,pmf,2024-02-03,1\n"
        "2024-01-06,wk inc covid death,0,2024-01-06,US,quantile,0.5,9",
        NAME,
    )
    assert rows(parsed, "target", "horizon", "output_type", "output_type_id") == [
        ("incidence", 0, "sample", "US07"),
        ("rate_change", 0, "pmf", "stable"),
        ("peak_height", None, "quantile", "0.5"),
        ("peak_week", None, "pmf", "2024-02-03"),
    ]
    assert parsed.notes == ["Skipped 1 row: quantile of wk inc covid death."]


@pytest.mark.parametrize(
    ("rest", "message"), [("stable,0.5", "add up to 0.5"), ("flat,1", "'flat' is no rate change")]
)
def test_a_pmf_must_be_whole_and_known(rest, message):
    with pytest.raises(FluhouseError, match=f"line 2: .*{message}"):
        read(f"{HEADER}2024-01-06,wk flu hosp rate change,0,2024-01-06,US,pmf,{rest}", NAME)


def test_rounding_noise_is_no_fault_and_a_signals_bounds_are():
    assert rows(read(f"{HEADER}{TASK},0.01,-3e-15", NAME), "value") == [(0,)]
    with pytest.raises(
        FluhouseError, match=r"line 2: flu_ed_share cannot be 4\.1, which is over 1"
    ):
        read(f"{HEADER}{TASK.replace('hosp', 'prop ed visits')},0.5,4.1", NAME)


def test_origin_date_stands_for_the_reference_date():
    text = "origin_date,target,horizon,location,output_type,output_type_id,value\n"
    parsed = read(text + "2024-01-06,wk inc flu hosp,1,25,quantile,0.5,7", NAME)
    assert rows(parsed, "reference_date", "target_end_date") == [("2024-01-06", "2024-01-13")]


def test_a_forecast_that_is_all_missing_is_passed_over_and_one_with_a_hole_refused():
    other = TASK.replace(",25,", ",48,")
    parsed = read(f"{HEADER}{TASK},0.1,NA\n{TASK},0.5,NA\n{other},0.5,7", NAME)
    assert rows(parsed, "location") == [("TX",)]
    assert parsed.left_out[0]["line", "n_rows"].rows() == [(2, 2)]
    with pytest.raises(FluhouseError, match="line 2: `value` is empty"):
        read(f"{HEADER}{TASK},0.1,NA\n{TASK},0.5,7", NAME)
