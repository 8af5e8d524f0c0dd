from datetime import date

import pytest

from fluhouse.ingest import simulator
from tests.helpers import sql


def test_a_seed_gives_the_same_files(tmp_path, simulated_files):
    again = simulator.write_files(tmp_path, simulator.Epidemic(states=["MA", "NH", "TX"]))
    for first, second in zip(
        simulated_files.with_release_dates, again.with_release_dates, strict=True
    ):
        assert first.read_bytes() == second.read_bytes()


def test_first_reports_are_low_and_settle_on_the_truth(simulated):
    (share, total), *_ = sql(
        simulated,
        "select sum(first_value) / sum(latest_value), sum(latest_value) from revisions "
        "where signal = 'flu_admissions' and location = 'US' and date < '2019-01-01'",
    )
    epidemic = simulator.Epidemic(states=["MA", "NH", "TX"])
    assert total == epidemic.admissions[:, epidemic.weeks < date(2019, 1, 1)].sum()
    assert 0.75 < share < 0.97


def test_a_region_is_its_states_weighted_by_population(simulated):
    query = (
        "select sum(value * population) / sum(population) from latest_observations "
        "join locations using (location) "
        "where signal = 'wili' and date = '2018-01-06' and list_contains(?, location)"
    )
    (states,), (region,) = (sql(simulated, query, names)[0] for names in (["MA", "NH"], ["HHS1"]))
    assert region == pytest.approx(states, abs=1e-4)
