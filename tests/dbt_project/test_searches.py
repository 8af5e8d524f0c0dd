"""Query features and Wikipedia distances in SQL, against plain Python."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from tests.helpers import frame, sql, write
from tests.steps import pipeline

SUNDAYS = [date(2018, 1, 7) + timedelta(weeks=n) for n in range(12)]
TITLES = {
    "Influenza_A_virus_subtype_H5N1": "h5n1",
    "List of epidemics and pandemics": "epidemics pandemics",
    "Guillain%E2%80%93Barr%C3%A9_syndrome": "guillain-barre syndrome",
    "The Lancet (journal)": "lancet",
    "Global warming": "warming",
    "George W. Bush": "george w bush",
    "Reye's α/β": "reye's a/v",  # noqa: RUF001
}


def export(query, volumes):
    lines = (
        f"{day},{volume}\n" for day, volume in zip(SUNDAYS, volumes, strict=True) if volume != ""
    )
    return f"Week,{query}: (United States)\n" + "".join(lines)


def graph(seed):
    """Sparse enough for every distance to occur, and with cycles."""
    rng = np.random.default_rng(seed)
    pages = [f"A{seed} {n}" for n in range(60)] + [f"Category:C{seed} {n}" for n in range(300)]
    return {page: set(rng.choice(pages[60:], rng.integers(1, 3))) for page in pages}


GRAPHS = [graph(seed) for seed in range(4)]


def breadth_first(parents, first, second):
    seen = [set(parents[first]), set(parents[second])]
    for distance in range(1, 8):
        if seen[0] & seen[1]:
            return distance
        seen = [own.union(*(parents[page] for page in own)) for own in seen]
    return 8


@pytest.fixture(scope="module")
def searched(build_once, blank):
    def fill(home):
        categories = [f"{p},{c}" for parents in GRAPHS for p, own in parents.items() for c in own]
        links = [f"A{s} {r},A{s} {n}" for s in range(4) for r in (0, 1) for n in range(2, 60)]
        links += [f"Titles,{title}" for title in TITLES]
        releases = {
            "2018-03-04": {
                "flu.csv": export("flu", [20, 40, 60, 80, 100, 80, 60, 40, *[""] * 4]),
                "cold.csv": export("cold", [100, 50, 50, 50, 50, *[""] * 7]),
                "categories.csv": "\n".join(["page,category", *categories]),
                "links.csv": "\n".join(["article,link", *links]),
            },
            "2018-04-01": {
                "flu.csv": export("flu", [*[""] * 4, 50, 40, 30, 20, 40, 60, 80, 100]),
                "cold.csv": export("cold", [*[""] * 8, 10, 100, 10, 10]),
                "rare.csv": export("rare", [0] * 9 + [1, 1, 100]),
                "kept.csv": export("kept", [0] * 8 + [1, 1, 1, 100]),
            },
        }
        with pipeline(home) as steps:
            for day, files in releases.items():
                paths = [str(write(home.path / day / name, text)) for name, text in files.items()]
                steps.load(paths=paths, as_of=day)
            steps.publish()

    return build_once("searched", fill, blank)


def volumes(home, query, day, period="week"):
    found = "select value from query_features_as_of(?) where query = ? and period = ? order by date"
    return [value for (value,) in sql(home, found, day, query, period)]


def test_two_downloads_are_joined_by_the_ratio_of_their_shared_weeks(searched):
    assert volumes(searched, "flu", "2018-03-31") == [20, 40, 60, 80, 100, 80, 60, 40]
    assert volumes(searched, "flu", "2018-04-01") == [
        10,
        20,
        30,
        40,
        50,
        40,
        30,
        20,
        40,
        60,
        80,
        100,
    ]


def test_downloads_that_share_no_weeks_are_never_spliced(searched):
    assert volumes(searched, "cold", "2018-04-01") == [10, 100, 10, 10]


def test_a_series_of_over_two_thirds_zeros_is_dropped(searched):
    assert [len(volumes(searched, name, "2018-04-01")) for name in ("rare", "kept")] == [0, 12]


def test_days_from_weeks_stop_at_the_last_middle_day(searched):
    weekly = [20, 40, 60, 80, 100, 80, 60, 40]
    expected = np.interp(np.arange(50), 7 * np.arange(8), weekly)
    assert volumes(searched, "flu", "2018-03-31", "day") == pytest.approx(expected)


def test_smoothing_scaling_and_correlation(simulated):
    day = "2018-01-10"
    rows = frame(simulated, "from query_features_as_of(?) where query = 'fever' order by date", day)
    days, weeks = rows.filter(period="day"), rows.filter(period="week")
    assert days["date"].max() == date(2018, 1, 9)
    weights, smoothed = 1 / np.arange(1, 8), days["smoothed"].to_numpy()
    assert smoothed[6:] == pytest.approx(
        np.convolve(days["value"], weights / weights.sum(), "valid")
    )
    assert days["min_max"].to_list() == pytest.approx(
        (smoothed - smoothed.min()) / np.ptp(smoothed)
    )
    assert days["z_score"].to_list() == pytest.approx((smoothed - smoothed.mean()) / smoothed.std())
    assert weeks["value"][-1] == pytest.approx(days["value"][-10:-3].mean())

    ili = frame(
        simulated, "from observations_as_of(?) where (signal, location) = ('wili', 'US')", day
    )
    both = weeks.join(ili, "date")
    chosen = frame(simulated, "from query_selection_as_of(?, n_queries := 2)", day)
    assert chosen.filter(query="fever")["correlation"].item() == pytest.approx(
        both.select(pl.corr("value", "value_right")).item()
    )
    assert set(chosen.filter("is_selected")["query"]) == {"influenza", "flu symptoms"}


def test_distances_equal_a_breadth_first_search(searched):
    found = sql(searched, "select * exclude (query) from wikipedia_distances where root like 'A%'")
    assert len(found) == 8 * 59
    assert {distance for *_, distance, _ in found} == set(range(1, 9))
    for root, article, distance, deceptiveness in found:
        assert distance == breadth_first(GRAPHS[int(root[1])], root, article)
        assert deceptiveness == pytest.approx(min(0.05 + 0.15 * (distance - 1), 0.95))


def test_titles_become_the_papers_queries(searched):
    found = sql(searched, "select query from wikipedia_distances where root = 'Titles'")
    assert {query for (query,) in found} == {"titles", *TITLES.values()}
