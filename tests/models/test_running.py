import pickle

import numpy as np
import pytest

from fluhouse.models.registry import Recipe
from fluhouse.models.running import run
from tests.snapshots import outcome, quantiles, snapshot

FRAGILE = """
from fluhouse import LocalModel, Point

class Fragile(LocalModel):
    def predict_location(self, series, rng):
        return Point([1 / int(series.history[-1])] * len(series.steps))
"""


def test_a_failure_in_one_location_names_its_line_and_spares_the_rest():
    result = run(Recipe("mine", "mine.py:Fragile", source=FRAGILE), snapshot([[1, 0], [1, 2]]))
    assert result.locations["A"].reason == "ZeroDivisionError: division by zero (mine.py, line 6)"
    assert [found.status for found in result.locations.values()] == ["failed", "forecast"]


def test_late_data_lengthens_the_steps_and_keeps_the_targets():
    walk = 100 + np.random.default_rng(0).normal(0, 1, 60).cumsum()
    late = snapshot(walk, horizons=(0,), late_weeks=2)
    assert outcome("sar3", late).gap_weeks == 2
    assert (quantiles("sar3", late) == quantiles("sar3", snapshot(walk, horizons=(2,)))).all()


def test_data_that_is_too_old_is_a_stated_skip():
    found = outcome("naive", snapshot([1, 2], late_weeks=5))
    assert (found.status, found.reason) == ("skipped", "its data is over 4 weeks behind")


def test_a_snapshot_cannot_be_written_to_even_in_a_worker():
    panel = pickle.loads(pickle.dumps(snapshot([1, 2]))).target
    for array in (panel.values, panel.features["is_atypical"], panel.revisions.value):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
