"""Submissions in the ILI challenge's bins, on a made-up season with a tied peak."""

from datetime import date, timedelta
from math import log

import pytest

from tests.helpers import run, sql, write

WEEKS = [date(2017, 10, 7) + timedelta(weeks=n) for n in range(33)]
SEASON = {3: 2.5, 4: 2.5, 6: 1.96, 7: 2.2, 8: 3.04, 9: 2.96}
BINS = {
    "1 wk ahead": {"0": 0, "2.4": 0.26, "3": 0.52, "3.1": 0.26, "13": 0},
    "2 wk ahead": {"0": 1, "3": 0},
    "Season peak week": {"47": 0.1, "48": 0.2, "49": 0.3, "51": 0.4},
    "Season onset": {"43": 0.5, "46": 0.25, "none": 0.25},
}


@pytest.fixture(scope="module")
def scores(build_once, blank):
    def fill(home):
        values = "".join(
            f"wili,{place},{week},{SEASON.get(n, 1)},2018-06-01\n"
            for n, week in enumerate(WEEKS)
            for place in ("US", "HHS1")
        )
        bins = "".join(
            f"{place},{target},Bin,{start},{p}\n"
            for place in ("US National", "HHS Region 1")
            for target, pmf in BINS.items()
            for start, p in pmf.items()
        )
        files = {
            "wili.csv": "signal,location,date,value,as_of\n" + values,
            "baselines.csv": ",2017/2018\nNational,2\nRegion1,2.6",
            "EW47-team-2017-12-04.csv": "Location,Target,Type,Bin_start_incl,Value\n" + bins,
        }
        run(home, "load", *(write(home.path / name, text) for name, text in files.items()))

    query = "select location, target, horizon, scores from scores"
    return {tuple(row[:3]): row[3] for row in sql(build_once("binned", fill, blank), query)}


def test_bins_are_rescaled_and_the_truth_rounded(scores):
    score = scores["US", "incidence", 0]
    assert (score["log_score"], score["multibin_log_score"]) == pytest.approx((log(0.5), log(0.75)))
    # The median is the middle of the bin at 3, which is uniform from 2.95 to 3.05.
    assert score["error"] == pytest.approx(3 - 3.04)


def test_an_impossible_truth_scores_minus_ten(scores):
    assert scores["US", "incidence", 1]["log_score"] == pytest.approx(-10)


def test_tied_peak_weeks_both_count(scores):
    score = scores["US", "peak_week", None]
    assert score["observed_category"] == "2017-12-02,2017-12-09"
    assert (score["log_score"], score["multibin_log_score"]) == pytest.approx((log(0.5), log(0.6)))


def test_onset_takes_three_weeks_in_a_row_and_may_never_come(scores):
    assert scores["US", "onset_week", None]["observed_category"] == "2017-11-18"
    never = scores["HHS1", "onset_week", None]
    assert (never["observed_category"], never["log_score"]) == ("none", pytest.approx(log(0.25)))
