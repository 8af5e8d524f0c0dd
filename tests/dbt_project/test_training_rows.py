"""The feature store, against one `features_as_of` for each cutoff and plain sums."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fluhouse
from fluhouse.forecasting.panels import Panels
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.reference import seed_rows
from tests.helpers import frame, run, sql, write

SIGNAL, FIRST, LAST = "flu_admissions", date(2018, 11, 3), date(2019, 1, 26)
REVISION = """
select signal, location, date, arg_max(value, valid_from) / arg_min(value, valid_from) as revision
from versions_as_of(day) where signal = 'flu_admissions' group by all
"""
LABEL = "select location, date, value as label from observations_as_of(day) where signal = 'wili'"


@pytest.fixture(scope="module")
def untidy(build_once, simulated):
    """With two features, a place that stopped long ago, one with holes, and a withdrawn week."""

    def fill(home):
        write(home.sql / "revision.sql", REVISION)
        write(home.sql / "label.sql", LABEL)
        weeks = [date(2016, 10, 1) + timedelta(weeks=n) for n in range(125)]
        rows = [("VT", n, week) for n, week in enumerate(weeks[:30])]
        rows += [("ME", n, week) for n, week in enumerate(weeks) if n % 7 < 5]
        lines = [f"{SIGNAL},{at},{week},{n % 13 + 3},{week + timedelta(4)}" for at, n, week in rows]
        lines.append(f"{SIGNAL},MA,2018-12-08,,2018-12-20")
        text = "\n".join(["signal,location,date,value,as_of", *lines])
        run(home, "load", write(home.path / "odd.csv", text))

    return build_once("untidy", fill, simulated)


@pytest.fixture(scope="module")
def house(untidy):
    return fluhouse.Warehouse(untidy.path)


@pytest.mark.parametrize("signal", [SIGNAL, "wili"])
def test_each_row_has_the_features_of_its_own_cutoff(house, signal):
    rows = house.training_rows(signal, FIRST, LAST, horizons=[1])
    assert rows["reference_date"].n_unique() == 13
    newest = "qualify date = max(date) over (partition by location) order by location"
    for (cutoff,), own in rows.group_by("cutoff"):
        known = house.sql(f"from features_as_of(?, only_signal := ?) {newest}", [cutoff, signal])
        known = known.rename({"label": "own_label"})
        assert_frame_equal(own.select(known.columns), known, rel_tol=1e-9, abs_tol=1e-12)
    assert set(rows["weeks_ahead"]) > {2} or signal == "wili"


@pytest.mark.parametrize(
    ("asked", "day_of"),
    [
        ({}, lambda week: date(2030, 1, 1)),
        ({"label_day": "2019-01-02"}, lambda week: date(2019, 1, 2)),
        ({"label_age_weeks": 1}, lambda week: week + timedelta(4 + 7)),
        (
            {"label_age_weeks": 3, "label_day": "2019-01-02"},
            lambda week: (
                week + timedelta(4 + 21) if week <= date(2018, 12, 8) else date(1990, 1, 1)
            ),
        ),
    ],
)
def test_labels_are_of_the_day_or_the_age_asked_for(house, untidy, asked, day_of):
    rows = house.training_rows(SIGNAL, FIRST, LAST, horizons="-1-2", features="slope", **asked)
    assert rows.columns[-3:] == ["value", "slope", "label"] and rows["label"].count() > 50
    query = "select location, value from observations_as_of(?) where signal = ? and date = ?"
    for (week,), own in rows.group_by("target_end_date"):
        known = dict(sql(untidy, query, day_of(week), SIGNAL, week))
        assert own["label"].to_list() == [known.get(place) for place in own["location"]]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"signal": "flu"}, "No 'flu' is loaded"),
        ({"features": ["slop"]}, "Did you mean slope"),
        ({"start": "1995-01-01", "end": "1995-03-01"}, "The first release is of"),
        ({"label_age_weeks": -1}, "no number of weeks"),
    ],
)
def test_a_mistake_is_named(house, given, message):
    with pytest.raises(fluhouse.FluhouseError, match=message):
        house.training_rows(**{"signal": SIGNAL, "start": FIRST, "end": LAST} | given)


def test_sql_refuses_an_unknown_signal(house):
    for call in (
        "training_rows('flu', '2018-11-03', '2019-01-26')",
        "lag_correlations_as_of('2019-01-02', 'wili', 'flu')",
    ):
        with pytest.raises(fluhouse.FluhouseError, match="no weekly signal called flu"):
            house.sql(f"from {call}")


@pytest.fixture
def shown(untidy):
    """A model's panel and training rows in the last round."""
    with read_build(untidy) as database:
        panels = Panels(inputs := Inputs(database))
        round_ = next(each for each in inputs.rounds(SIGNAL) if each.reference_date == LAST)
        panel = panels.at(SIGNAL, round_, ("revision", "slope"), "vintage", is_corrected=False)
        return panel, panels.history.training_rows(panel, round_, (0, 1), 12, is_final=False)


def test_a_model_trains_on_the_same_rows(house, shown):
    _, past = shown
    rows = house.training_rows(SIGNAL, FIRST, "2019-01-19", horizons=[1], label_day="2019-01-23")
    for name, values in {"value": past.value, "label": past.labels[:, 1], **past.features}.items():
        np.testing.assert_allclose(values, rows[name].to_numpy(), rtol=1e-6, atol=1e-9)


def test_a_model_sees_no_later_revision_in_a_feature(untidy, shown):
    panel, _ = shown
    query = "select revision from features_as_of('2019-01-23') where location = 'TX' and signal = ?"
    assert frame(untidy, query, SIGNAL)["revision"].max() > 1.01
    seen = panel.features["revision"][panel.locations.index("TX")]
    assert np.isfinite(seen[panel.newest[panel.locations.index("TX")]])
    assert set(seen[np.isfinite(seen)]) == {1} and np.isfinite(seen).sum() > 20


def test_lag_correlations_are_those_of_the_values_known(house):
    known = house.sql("from observations_as_of('2019-01-02') where location = 'TX'")
    pairs = (
        known.filter(signal="wili")
        .with_columns(pl.col("date") + timedelta(weeks=2))
        .join(known.filter(signal=SIGNAL), "date")
    )
    found = house.sql(
        f"from lag_correlations_as_of('2019-01-02', 'wili', '{SIGNAL}', max_lag := 3) "
        "where location = 'TX'"
    )
    assert found["lag"].to_list() == [-3, -2, -1, 0, 1, 2, 3]
    expected = len(pairs), np.corrcoef(pairs["value"], pairs["value_right"])[0, 1]
    assert found.filter(lag=2).select("n_weeks", "correlation").row(0) == pytest.approx(expected)


def test_states_have_their_neighbours(untidy):
    query = "select location, list(neighbour order by neighbour) from neighbours group by all"
    around = dict(sql(untidy, query))
    assert around["MA"] == ["CT", "NH", "NY", "RI", "VT"] and around["ME"] == ["NH"]
    assert len(around["TN"]) == len(around["MO"]) == 8
    assert sum(len(place) == 2 for place in around) == 49
    seeds = (*seed_rows("us_locations"), *seed_rows("other_locations"))
    assert around.keys() <= {row["location"] for row in seeds}
