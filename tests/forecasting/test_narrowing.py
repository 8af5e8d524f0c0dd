"""The states' forecasts, made without their many small areas and with them."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from fluhouse.warehouse.cache import Cache
from tests import quick_models
from tests.helpers import copy, frame, run, write

STATES = ["AL", "AZ", "CA", "CO", "FL", "GA", "MA", "NH", "OH", "TX", "VT"]
AREAS = [f"area {number}" for number in range(101)]
WEEKS = [date(2022, 10, 1) + timedelta(weeks=n) for n in range(70)]
ROUND = "--from", "2024-01-06", "--to", "2024-01-06"
FORECASTS = """
    select model_id, location, target, horizon, output_type, output_type_id, value
    from predictions where location in ('MA', 'TX') order by all
"""


def load_visits(home):
    """Two diseases' simulated shares of visits, so that each is the other's history."""
    rng, wave = np.random.default_rng(0), np.exp(np.cos(2 * np.pi * (np.arange(70) - 14) / 52))
    rows = [
        (signal, place, week, value * share, week + timedelta(delay))
        for signal in ("flu_ed_share", "covid_ed_share")
        for place in (*STATES, *AREAS)
        for week, value in zip(WEEKS, 0.01 * wave * rng.lognormal(0, 0.2, 70), strict=True)
        for share, delay in ((0.9, 4), (1, 11))
    ]
    columns = ["signal", "location", "date", "value", "as_of"]
    pl.DataFrame(rows, columns, orient="row").write_csv(visits := home.path / "visits.csv")
    places = "".join(f"{name},{name},area,{STATES[n % 11]}\n" for n, name in enumerate(AREAS))
    write(home.settings_file, quick_models.TOML)
    run(home, "load", write(home.path / "places.csv", f"location,name,level,parent\n{places}"))
    run(home, "load", visits)


def cached_bytes(home):
    return sum(path.stat().st_size for path in Cache(home, "fits").folder.iterdir())


def test_the_states_come_out_the_same_with_less_work_and_are_reused(home, tmp_path):
    load_visits(home)
    whole = copy(home, tmp_path / "whole")
    backtest = "backtest", "--signal", "flu_ed_share", "--models", "ensemble,boost", *ROUND
    run(home, *backtest, "--locations", "MA,TX")
    run(whole, *backtest, "--locations", "MA,TX,area 7")
    narrow = frame(home, FORECASTS)
    assert len(narrow) > 1000
    assert_frame_equal(narrow, frame(whole, FORECASTS), check_exact=True)
    assert cached_bytes(home) < 0.6 * cached_bytes(whole)
    assert run(whole, *backtest, "--locations", "MA,TX").out.count("0 rounds computed") == 2
