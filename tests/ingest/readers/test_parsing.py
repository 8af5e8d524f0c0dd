import io

import polars as pl
import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

CLEAN = "signal,location,date,value\nx,Zürich,2024-01-13,1.5\n"


def as_parquet(text):
    content = io.BytesIO()
    pl.read_csv(text.encode(), try_parse_dates=True).write_parquet(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(",", ";").replace("1.5", "1,5").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", " , ").encode(),
        CLEAN.replace("signal,location", "Signal,LOCATION").encode(),
        f"A title\n\n{CLEAN},,,\n".encode(),
        CLEAN.replace("2024-01-13", "13/01/2024").encode(),
        CLEAN.replace("2024-01-13", "1/13/24").encode(),
        CLEAN.replace("2024-01-13", "13-Jan-2024").encode(),
        as_parquet(CLEAN),
    ],
    ids=lambda content: repr(content[-24:]),
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    assert rows(read(content), "location", "date", "value") == [("Zürich", "2024-01-13", 1.5)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2024-01-13", "01/02/2024").encode(), "--date-order"),
        (CLEAN.replace("1.5", '"1,500"').encode(), "thousands or decimals"),
        (CLEAN.encode("cp1252"), "Save the file as UTF-8"),
        (CLEAN.replace("value", "value,Value").replace("1.5", "1,2").encode(), "two columns"),
        (as_parquet(CLEAN)[:-20], "damaged Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_ambiguous_or_damaged_is_refused(content, message):
    with pytest.raises(FluhouseError, match=message):
        read(content)


def test_the_flag_settles_the_order_of_a_date():
    text = CLEAN.replace("2024-01-13", "01/02/2024")
    assert rows(read(text, date_order="dmy"), "date") == [("2024-02-01",)]


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1,500", "point", 1500),
        ("1,500", "comma", 1.5),
        ("1.500", "comma", 1500),
        ("1.500,25", None, 1500.25),
        ("1,500.25", None, 1500.25),
        ("1,500,000", None, 1.5e6),
        ("1\u202f500,25", None, 1500.25),
    ],
)
def test_marks_of_thousands_are_read_when_proven_or_flagged(text, decimal, number):
    assert rows(read(CLEAN.replace("1.5", f'"{text}"'), decimal=decimal), "value") == [(number,)]


def test_too_many_columns_are_refused():
    with pytest.raises(FluhouseError, match="over 20,000 columns"):
        read("Week" + ",query" * 30_000)


def test_two_columns_of_one_name_do_no_harm_if_they_agree_or_are_not_read():
    text = "signal,note,location,date,value,note,value\nx,a,US,2024-01-13,2,b,2"
    assert rows(read(text), "value") == [(2,)]


@pytest.mark.parametrize(
    "text",
    ['"x","US","2024-01-13","2"', 'x, "US",2024-01-13,2', '"x",US,2024-01-13,"2"\n"","","",""'],
)
def test_quotes_are_no_part_of_a_cell(text):
    parsed = read(f"signal,location,date,value\n{text}")
    assert rows(parsed, "signal", "location", "value") == [("x", "US", 2)]


def test_a_quoted_delimiter_does_not_make_up_for_a_short_line():
    with pytest.raises(FluhouseError, match="line 2: 3 of 4 fields"):
        read('signal,location,date,value\nx,"a,b",2024-01-13')


def test_a_column_of_a_type_that_no_reader_takes_is_refused():
    rows = pl.read_csv(CLEAN.encode()).with_columns(value=pl.duration(days=1))
    rows.write_parquet(content := io.BytesIO())
    with pytest.raises(FluhouseError, match="has a column that cannot be read"):
        read(content.getvalue())
