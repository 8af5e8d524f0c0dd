import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

VALUES = "\n2024-02-03,5,6\n2024-02-10,7,8"


@pytest.mark.parametrize(
    "text",
    [
        "date,OH,TX" + VALUES,
        "Week,United States,New.York" + VALUES,
        "date,Germany,France" + VALUES,
        "week,cases,deaths" + VALUES,
        "date,North,South" + VALUES,
        "Week,North,South" + VALUES + "00",
    ],
)
def test_a_table_that_may_not_be_search_volume_is_refused(text):
    with pytest.raises(FluhouseError, match=r"--signal.*--kind query"):
        read(text)
    assert read(text, kind="query").table == "searches"


@pytest.mark.parametrize("header", ["date,OH,TX", "Week ending,Ohio,Texas", "date,X39,X48"])
def test_with_a_signal_each_column_is_a_place(header):
    assert rows(read(header + VALUES, signal="x"), "signal", "location", "value") == [
        ("x", "OH", 5),
        ("x", "OH", 7),
        ("x", "TX", 6),
        ("x", "TX", 8),
    ]


def test_a_column_that_is_no_place_is_not_read_as_one():
    parsed = read("date,Ohio,Total" + VALUES, signal="x")
    assert (set(parsed.rows["location"]), "Total" in parsed.notes[0]) == ({"OH"}, True)
    with pytest.raises(FluhouseError, match="no column for a place"):
        read("date,cases,deaths" + VALUES, signal="x")
    with pytest.raises(FluhouseError, match="line 1: 'DE' may not be the US place"):
        read("date,DE,FR" + VALUES, signal="x")


def test_googles_own_export_is_no_signal():
    with pytest.raises(FluhouseError, match="Drop --signal"):
        read("Week,flu: (Ohio),rsv: (Ohio)" + VALUES, signal="x")


@pytest.mark.parametrize(
    "text",
    [
        "year,week,OH,TX\n2024,5,1,2",
        "week_start,OH,TX\n2024-01-28,1,2",
        "OH,season,Week Ending Date,epiweek,TX\n1,2023/24,2024-02-03,202405,2",
    ],
)
def test_the_week_may_be_given_in_other_ways_and_is_no_place(text):
    assert rows(read(text, signal="flu_admissions"), "location", "date", "value") == [
        ("OH", "2024-02-03", 1),
        ("TX", "2024-02-03", 2),
    ]


def test_beside_states_our_signals_take_no_unknown_column():
    with pytest.raises(FluhouseError, match="'covid' is no US location"):
        read("date,OH,covid" + VALUES, signal="flu_admissions")
