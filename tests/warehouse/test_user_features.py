"""Analysts' features. The whole way from a file to the leaderboard is in `test_docs`."""

import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.user_features.files import read_features
from fluhouse.warehouse.user_features.trial import try_features
from tests.helpers import attempt, run, write

KEYS = "select signal, location, date"
KNOWN = "from observations_as_of(day)"
SERIES = "over (partition by signal, location order by date)"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (
            f"{KEYS}, value as mine\nfrom latest_observations",
            "line 2: `latest_observations` is not cut",
        ),
        (f"{KEYS}, value as mine from observations_as_of(day + 7)", "must be given `day`"),
        (f"{KEYS}, value as mine from versions_as_of(day, final_signal := 'wili')", "final_signal"),
        (f"{KEYS}, (select max(value) from observations) as mine {KNOWN}", "`observations` is not"),
        (
            f"with observations as (from observations) {KEYS} from observations",
            "`observations` is not",
        ),
        (f"{KEYS}, 1 as mine from read_csv('later.csv')", "read_csv"),
        (f"{KEYS}, current_date - date as mine {KNOWN}", "another value each time"),
        (f"{KEYS}, random() as mine {KNOWN}", "another value each time"),
        (
            f"{KEYS}, 1 as mine from (select date '2030-01-01' as day), observations_as_of(day)",
            "`day` is",
        ),
        (f"{KEYS},\n\n from from", "line 3: "),
        ("drop table observations", "one `select`"),
        (f"{KEYS}, {{{{ env_var('HOME') }}}} as mine {KNOWN}", "only ref"),
        (f"{KEYS}, lead(value) {SERIES} as mine {KNOWN}", "reads the future"),
        (
            f"{KEYS}, value / max(value) over (partition by signal) as mine {KNOWN}",
            "reads the future",
        ),
        (
            "select location, date, z_score as mine "
            "from query_features_as_of(day, only_period := 'week') where query = 'fever'",
            "reads the future",
        ),
        (f"select location, date, value as mine {KNOWN}", "one row for each location, date"),
        (f"{KEYS}, value as other {KNOWN}", "a number called `mine`"),
        (f"{KEYS},\nvaleu as mine {KNOWN}", "line 2: .*valeu"),
    ],
)
def test_a_feature_is_refused_with_the_reason(own_copy, query, message):
    write(own_copy.sql / "mine.sql", query)
    with pytest.raises(FluhouseError, match=f"mine.sql.*{message}"):
        try_features(own_copy)


def test_one_that_looks_back_passes_and_is_described_by_its_comment(own_copy):
    text = f"-- A week\n-- ago.\n{KEYS}, lag(value) {SERIES} + year(date) as mine "
    write(own_copy.sql / "mine.sql", text + "from {{ ref('observations_as_of') }}(day);")
    try_features(own_copy)
    (feature,) = read_features(own_copy)
    assert (feature.description, feature.reads) == ("A week ago.", ("observations_as_of",))


def test_a_built_in_name_is_refused(home):
    write(home.sql / "level.sql", f"{KEYS}, 1 as level {KNOWN}")
    with pytest.raises(FluhouseError, match="'level' is taken"):
        read_features(home)


def test_a_broken_feature_leaves_the_published_file(own_copy):
    before = own_copy.published.read_bytes()
    write(own_copy.sql / "mine.sql", f"{KEYS}, lead(value) {SERIES} as mine {KNOWN}")
    assert "mine.sql: it reads the future" in attempt(own_copy, "build").err
    assert own_copy.published.read_bytes() == before


def test_a_forecast_is_reused_after_rebuilds_and_comments_and_not_after_an_edit(own_copy):
    query = f"select * exclude (a, b) from ({KEYS}, 1 as a, 2 as b, value + 1 as mine {KNOWN})"
    settings = own_copy.settings_file.read_text()
    write(
        own_copy.settings_file,
        f"{settings}\n[models.mine]\nbase = 'linear-own'\nextra_features = ['mine']",
    )

    def forecast(text):
        write(own_copy.sql / "mine.sql", text)
        asked = "--signal flu_admissions --models mine --as-of 2019-01-02"
        return run(own_copy, "forecast", *asked.split()).out

    assert "1 round computed" in forecast(query)
    # Each build saves the database, which turns the list after `exclude` around.
    for text in (query, f"-- One more.\n{query}"):
        assert "1 reused" in forecast(text)
    assert "1 round computed" in forecast(query.replace("value + 1", "value + 2"))
