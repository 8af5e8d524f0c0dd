import polars as pl
import pytest

from tests.helpers import sql


def test_it_scores_as_the_warehouse_does_and_labels_final_values(study, own_copy):
    results = study("sikjalpha", "admission_seasons=[2018]", "ili_seasons=[2018]", "every_weeks=20")
    seasons = results["seasons"]
    assert set(seasons["data_set", "protocol"].rows()) == {
        ("flu_admissions by state", "honest"),
        ("wili by state", "paper"),
    }
    assert seasons["model"].n_unique() == 6
    assert seasons.filter(model="baseline")["relative_wis"].to_list() == [1, 1]
    assert seasons.filter(model="sikjalpha-boost")["coverage_50"].is_null().all()
    assert set(results["predictors"]["lag"]) == {0, 7}
    shares = results["importance"].group_by("data_set").agg(pl.sum("importance"))
    assert shares["importance"].to_list() == pytest.approx([1, 1])

    # The baseline's median is the newest value, so its error can be had without any model.
    ((expected,),) = sql(
        own_copy,
        "select avg(abs(later.value - newest.value)) from latest_observations as newest "
        "join latest_observations as later using (signal, location) "
        "where signal = 'wili' and len(location) = 2 and location != 'US' "
        "and newest.date = '2018-09-29' and later.date - newest.date between 7 and 28",
    )
    first = results["rounds"].filter(model="baseline", protocol="paper")["mae"][0]
    assert first == pytest.approx(expected)
