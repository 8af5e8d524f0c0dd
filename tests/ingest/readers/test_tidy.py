import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

HEADER = "signal,location,date,value,as_of\n"


@pytest.mark.parametrize(
    ("name", "code"),
    [("6", "CA"), ("california", "CA"), ("nat", "US"), ("Region 2", "HHS2"), ("Ōsaka", "Ōsaka")],
)
def test_known_places_get_their_code_and_others_keep_their_name(name, code):
    assert rows(read(f"{HEADER}x,{name},2024-01-06,1,2024-01-09"), "location") == [(code,)]


def test_flags_name_what_the_file_does_not():
    text = "date,value\n2024-01-06,1"
    assert rows(read(text, signal="x", location="Texas"), "signal", "location") == [("x", "TX")]
    with pytest.raises(FluhouseError, match="--signal"):
        read(text)


def test_a_misspelt_column_is_named():
    assert "asof" in read("signal,location,date,value,asof\nx,US,2024-01-06,1,2024-01-09").notes[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wili,US,2024-01-06,2,2024-01-12", "contradicts line 2"),
        ("wili,US,2024-01-13,2,2024-01-12", "before its period ended"),
        ("wili,US,2024-01-07,2,2024-01-12", "a Saturday"),
        ("x; drop table,US,2024-01-06,2,2024-01-12", "cannot name a signal"),
        ("x,US,2024-02-30,2,2024-03-12", "is no date"),
        ("x,US,2024-01-06,inf,2024-01-12", "Correct or empty it"),
    ],
)
def test_a_bad_row_is_refused(line, message):
    with pytest.raises(FluhouseError, match=f"line 3: .*{message}"):
        read(f"{HEADER}wili,US,2024-01-06,1,2024-01-12\n{line}")


def test_a_repeated_row_counts_once():
    parsed = read(HEADER + "wili,US,2024-01-06,1,2024-01-12\n" * 2)
    assert (len(parsed.rows), parsed.n_skipped) == (1, 1)


def test_an_empty_cutoff_is_kept_and_a_far_one_refused():
    header = "signal,reference_date,cutoff\n"
    assert rows(read(header + "wili,2018-01-06,"), "cutoff") == [(None,)]
    with pytest.raises(FluhouseError, match="over four weeks"):
        read(header + "wili,2018-01-06,2019-01-08")


@pytest.mark.parametrize(
    ("places", "day"),
    [
        (["CA", "GB"], 6),
        (["24", "59"], 6),
        (["DE", "GB-ENG"], 6),
        (["CA", "MEX"], 6),
        (["Georgia", "France"], 6),
        (["DE", "MT"], 7),
    ],
)
def test_codes_that_may_be_foreign_are_refused_until_a_flag_settles_it(places, day):
    text = HEADER + "".join(f"x,{place},2024-01-0{day},1,2024-01-09\n" for place in places)
    with pytest.raises(FluhouseError, match=r"line 2: .* --places us"):
        read(text)
    assert read(text, places="area").rows["location"].to_list() == [f"area:{p}" for p in places]
    assert read(text, places="us").rows["location"][0] in ("CA", "MD", "GA", "DE")


def test_states_may_stand_beside_places_of_another_shape():
    text = HEADER + "".join(f"x,{p},2024-01-06,1,2024-01-09\n" for p in ("DE", "Boston", "25017"))
    assert read(text).rows["location"].to_list() == ["DE", "Boston", "25017"]


def test_months_are_not_taken_for_days():
    with pytest.raises(FluhouseError, match="is monthly"):
        read(HEADER + "".join(f"x,US,2024-0{month}-15,1,2024-09-09\n" for month in (1, 2, 3)))


def test_weeks_may_be_numbered():
    assert rows(read("signal,location,epiweek,value\nx,US,202401,1"), "date") == [("2024-01-06",)]


@pytest.mark.parametrize(
    ("signal", "value", "cause"),
    [
        ("rsv_ed_share", 1.5, "over 1"),
        ("wili", 101, "over 100"),
        ("flu_admissions", -1, "negative"),
    ],
)
def test_a_value_beyond_its_signals_bounds_is_refused_under_any_name(signal, value, cause):
    with pytest.raises(FluhouseError, match=f"line 2: {signal} cannot be .*, which is {cause}"):
        read(f"{HEADER}x,US,2024-01-06,{value},2024-01-09", signal=signal)


def test_a_country_column_and_fractions_give_a_mistake_away():
    with pytest.raises(FluhouseError, match="line 2: 'DE' reads as a US place, and its country is"):
        read("signal,location,country,date,value\nx,DE,Germany,2024-01-06,1")
    with pytest.raises(FluhouseError, match="line 2: flu_admissions is a count"):
        read(f"{HEADER}flu_admissions,US,2024-01-06,0.04,2024-01-10")
