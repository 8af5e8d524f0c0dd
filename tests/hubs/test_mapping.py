"""What is worked out from a hub's rules alone."""

import json
from datetime import date, timedelta

import pytest

from fluhouse.hubs import layout
from fluhouse.hubs.locations import locations_of
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.store_rows import store_rows
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import HubDescription

SATURDAYS = [str(date(2024, 12, 7) + timedelta(weeks=n)) for n in range(12)]


def hub_with(home, **changes):
    ids = {"reference_date": SATURDAYS[:4], "target": ["wk inc flu hosp"], "horizon": [0, 1]}
    ids |= {"location": ["US", "06"]} | changes
    task = {
        "task_ids": {name: {"optional": values} for name, values in ids.items()},
        "output_type": {"quantile": {"output_type_id": {"required": [0.5]}}},
    }
    block = {"model_tasks": [task], "submissions_due": {"start": -6, "end": -3}}
    return Hubs(Home(home)).of_files("new", "new", {layout.TASKS: json.dumps({"rounds": [block]})})


@pytest.mark.parametrize(
    ("codes", "table", "first"),
    [
        (["US", "06"], "", "US"),
        (["06", "36"], "location,location_name\n06,California\n36,New York", "CA"),
        (["CA", "NL", "ON"], "", "new:ca"),
        (["DE", "MT"], "location,name\nDE,Germany\nMT,Malta", "country:DE"),
        (["Washington", "Delaware"], "", "new:washington"),
        (["06", "36"], "location,location_name,state\n06,California,PA\n36,New York,PA", "new:6"),
    ],
)
def test_a_code_is_a_states_only_beyond_doubt(codes, table, first):
    assert locations_of("new", HubDescription(), codes, table).ours(codes[0]) == first


def test_only_a_target_for_everyone_is_the_same_signal_as_cdcs(tmp_path):
    assert hub_with(tmp_path, age_group=["overall"]).signals == ["flu_admissions"]
    assert hub_with(tmp_path, age_group=["65+"]).signals == ["new_wk_inc_flu_hosp"]


def test_a_target_by_age_is_tied_to_that_for_everyone(tmp_path):
    hub = hub_with(tmp_path, age_group=["0-130", "0-4", "65-130"])
    groups = store_rows(hub)["signal_descriptions"]["signal", "parent_signal", "stratum"]
    everyone, young, old = hub.signals
    assert groups.rows() == [(young, everyone, "0-4"), (old, everyone, "65+")]


def test_weeks_that_the_usual_reading_would_never_reach_cast_doubt_on_it(tmp_path):
    hub = hub_with(tmp_path, horizon=[1, 2], target_end_date=SATURDAYS)
    assert "horizon_0_ends_days = -7" in hub.obstacles[0]
    assert hub_with(tmp_path, target_end_date=SATURDAYS).obstacles == []


def test_our_horizon_0_is_the_first_unreported_week_even_if_the_hub_skips_it(tmp_path):
    assert hub_with(tmp_path, horizon=[1, 2, 3]).first_horizon == 0
