import numpy as np
import polars as pl
import pytest

from fluhouse.studies.gridge import factorial, synthetic


def test_the_bases_are_the_papers():
    bases = synthetic.bases()
    assert bases[:3].sum(axis=1).tolist() == [40, 24, 16]
    assert bases[3:, 260] == pytest.approx([1, 1, 0, 1])
    assert not bases[[2, 4], :157].any()


def test_scores_on_a_known_case():
    found = factorial.scores(np.array([[2.0, 4, 8, 6], [1, 2, 4, 5]]), np.array([1.0, 2, 4, 3]))
    assert [found[name][0] for name in found] == pytest.approx([1, np.sqrt(7.5), 1])
    assert found["hit_rate"][1] == pytest.approx(2 / 3)


def test_known_deceptiveness_helps_and_noise_takes_the_gain_away(study):
    results = study("gridge", "synthetic_from=2014", "searches_from=2014", "n_features=150")
    conditions = results["conditions"]
    assert conditions.group_by("data_set", "protocol").len()["len"].to_list() == [150] * 4
    quadratic = conditions.filter(data_set="features", model="quadratic", protocol="paper")
    gains = dict(quadratic.group_by("noise").agg(pl.median("rmse_improvement")).rows())
    assert gains[0] > 1.2 > gains[1]
    assert any("topic class" in note for note in results.notes)
