import numpy as np
import polars as pl


def test_it_scores_both_protocols_and_names_the_data_that_it_lacks(study):
    results = study("kcde", "flu_weeks=[2018-08-04, 2019-06-01]", "weeks_ahead=2", "every_weeks=9")
    scores = results["scores"]
    # For each protocol: SARIMA's three targets, and this home's `kcde` has no season targets.
    assert len(scores) == 2 * (3 + 1)
    assert "published" not in scores.columns
    assert (scores.filter(target="peak_week")["log_score"] > np.log(1 / 33)).all()
    intervals = results["intervals"]
    assert intervals.select(pl.col("observed").is_between("lower", "upper").mean()).item() > 0.5
    assert any("dengue_cases" in note for note in results.notes)
