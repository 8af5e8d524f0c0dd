"""Every reader on a sample saved in other ways, and on damaged copies of it."""

import csv
import gzip
import io
import re
from datetime import date

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from fluhouse import FluhouseError
from fluhouse.ingest import readers
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile, expand
from fluhouse.warehouse.table_descriptions import TableDescription
from tests.helpers import read_file

NAME = "EW01-team-2024-01-16.csv"
SAMPLES = {
    "lab tests": "date,location,facility_id,flu_a,flu_b|2024-01-13,06,7,1,0",
    "thermometer readings": "time,location,device_id,temperature|2024-01-13 10:00,06,7,38.5",
    "hub forecasts": "reference_date,target,horizon,target_end_date,location,output_type,"
    "output_type_id,value|2024-01-13,wk inc flu hosp,0,2024-01-13,06,quantile,0.025,12.5",
    "older hub forecasts": "forecast_date,target,target_end_date,location,type,quantile,value"
    "|2024-01-15,1 wk ahead inc flu hosp,2024-01-20,06,quantile,0.025,12.5",
    "ILI challenge": "Location,Target,Type,Bin_start_incl,Value|HHS Region 1,1 wk ahead,Bin,0.1,1",
    "Delphi fluview issues": "release_date,region,issue,epiweek,wili"
    "|2024-01-19,nat,202402,202402,4.5",
    "Delphi archive": "signal,report_time,geo_type,geo_value,reference_time,value"
    "|wili,2024-01-19,hhs,4,2024-01-13,4.5",
    "FluView ILINet": "REGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,%UNWEIGHTED ILI"
    "|States,Ohio,2024,2,X,4.5",
    "FluView labs": "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,PERCENT POSITIVE"
    "|National,X,2024,2,900,4.5",
    "CDC onset baselines": "region,2023/2024|Region1,1.9",
    "tidy searches": "query,period,date,value|fièvre,day,2024-01-13,4.5",
    "Wikipedia page views": "article,date,views|Fever,2024-01-13,45",
    "query scores": "query,similarity|fever,0.45",
    "tidy series": "signal,location,date,value,as_of|x,06,2024-01-13,4.5,2024-01-19",
    "rounds": "signal,reference_date,cutoff|wili,2024-01-13,2024-01-16",
    "FluSight time series": "as_of,target,target_end_date,location,observation"
    "|2024-01-17,wk inc flu hosp,2024-01-13,06,45",
    "FluSight truth": "date,location,location_name,value,measure"
    "|2024-01-13,06,California,45,flu admissions",
    "Delphi covidcast": "geo_value,signal,time_value,issue,value,geo_type"
    "|ca,smoothed_cli,2024-01-13,2024-01-15,4.5,state",
    "epi_archive": "geo_value,time_value,version,cli|ca,2024-01-13,2024-01-15,4.5",
    "NSSP visits": "week_end,geography,county,percent_visits_influenza|2024-01-13,Ohio,All,4.5",
    "RESP-NET": "Surveillance Network,Site,Weekly Rate,Week Ending Date"
    "|RSV-NET,Overall,4.5,2024-01-13",
    "FluSight locations": "location,location_name,population|06,California,39000000",
    "locations": "location,name,parent,population|Alameda,Alameda County,CA,1600000",
    "NHSN admissions": "weekendingdate,jurisdiction,totalconfflunewadm|2024-01-13,CA,45",
    "daily admissions": "state,date,admissions|CA,2024-01-13,45",
    "FluSurv-NET": "CATCHMENT,NETWORK,MMWR-YEAR,MMWR-WEEK,AGE CATEGORY,WEEKLY RATE"
    "|Entire Network,FluSurv-NET,2024,2,Overall,4.5",
    "England ILI rates": "RatePer100000,ISOWeekEndDate,Region,DiseaseName"
    "|4.5,2024-01-14,National,Influenza-like illness",
    "populations by group": "location,age_group,population|08,0-17,1200|08,65+,900",
    "table long": "Day,Place,Band,Visits,Posted|2024-01-13,08,0-17,4.5,2024-01-17"
    "|2024-01-13,08,All,<5,2024-01-17",
    "table wide": "Day,Visits overall,Visits 18-64|2024-01-13,4.5,2.5",
    "table triangle": "Day,value_0w,value_1w|2024-01-13,20,-1",
    "table records": "Day,Place,Band,Posted|2024-01-13,08,58,2024-01-17",
    "dengue cases": "season_week,week_start_date,total_cases|1,2024-01-15,45",
    "Wikipedia categories": "page,category|Fever,Symptoms",
    "Wikipedia links": "article,link|Influenza,Fever",
    "search volume": "Week,fever,cough|2024-01-14,45,4.5",
}
DAY, DECIMAL = re.compile(r"\d{4}-\d\d-\d\d"), re.compile(r"\d+\.\d+")


def as_text(rows, delimiter=",", encoding="utf-8", **more):
    csv.writer(text := io.StringIO(), delimiter=delimiter, **more).writerows(rows)
    return text.getvalue().encode(encoding)


def changed(rows, pattern, change):
    return [[change(cell) if re.fullmatch(pattern, cell) else cell for cell in row] for row in rows]


def spelled(layout):
    return lambda rows: as_text(
        changed(rows, DAY, lambda day: f"{date.fromisoformat(day):{layout}}")
    )


def as_workbook(rows):
    """Under a title and off the edge, with numbers and dates as Excel types them."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"default_date_format": "m/d/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 1, "A title")
        for number, row in enumerate(rows):
            typed = changed([row], DAY, date.fromisoformat)[0]
            sheet.write_row(
                2 + number, 1, [float(c) if re.fullmatch(r"[\d.]+", str(c)) else c for c in typed]
            )
    return content.getvalue()


def as_in_r(header):
    return ("" if header[0].isalpha() else "X") + re.sub(r"[^\w.]", ".", header)


def serial(day):
    return str((date.fromisoformat(day) - date(1899, 12, 30)).days)


SAVED = {
    **{
        name: lambda rows, e=name: as_text(rows, encoding=e)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "tabs": lambda rows: as_text(rows, "\t"),
    "quotes": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "old line ends": lambda rows: as_text(rows, lineterminator="\r"),
    "decimal commas": lambda rows: as_text(
        changed(rows, DECIMAL, lambda n: n.replace(".", ",")), ";"
    ),
    "upper case": lambda rows: as_text([[cell.upper() for cell in rows[0]], *rows[1:]]),
    "R's headers and row names": lambda rows: as_text(
        [["", *map(as_in_r, rows[0])], *([str(n), *row] for n, row in enumerate(rows[1:], 1))],
        quoting=csv.QUOTE_ALL,
    ),
    "spaces": lambda rows: as_text(changed(rows, ".*", " {}\u00a0".format)),
    "titles and empty rows": lambda rows: as_text(
        [["A title"], [], rows[0], [""] * 3, *rows[1:], []]
    ),
    "lost zeros": lambda rows: as_text(changed(rows, r"0\d", lambda code: code[1])),
    "serial days": lambda rows: as_text(changed(rows, DAY, serial)),
    **{
        layout: spelled(layout)
        for layout in ("%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d")
    },
    "gzip": lambda rows: gzip.compress(as_text(rows)),
    "xlsx": as_workbook,
}


def cells(name):
    return [line.split(",") for line in SAMPLES[name].split("|")]


KEYED = {"location_column": "Place", "age_column": "Band", "release_column": "Posted"}
TABLES = {
    shape: TableDescription(signal="x", date_column="Day", shape=shape, **keys)
    for shape, keys in {
        "long": KEYED | {"value_column": "Visits"},
        "wide": {"location": "CO"},
        "triangle": {"location": "CO", "first_release_days": 4},
        "records": KEYED,
    }.items()
}


def read(content, name="", **options):
    table = name.removeprefix("table ") if name.startswith("table ") else None
    options = Options(model="team", as_of=date(2024, 2, 1), table_name=table, **options)
    return [read_file(file, options, TABLES) for file in expand(InputFile(NAME, content))]


def test_every_format_has_a_sample():
    described = {"England ILI rates", *(f"table {shape}" for shape in TABLES)}
    assert {each.name for each in readers.FORMATS} | described == {*SAMPLES, "incomplete records"}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_way_of_saving_gives_the_clean_result(name):
    ((found, clean),) = read(as_text(cells(name)), name)
    assert (found.name, clean.rows.is_empty()) == (name, False)
    variants = [(way, save(cells(name)), {}) for way, save in SAVED.items()]
    variants.append(("cp1252", as_text(cells(name), encoding="cp1252"), {"encoding": "cp1252"}))
    for way, content, options in variants:
        print(way)
        ((_, parsed),) = read(content, name, **options)
        assert_frame_equal(parsed.rows.drop("line"), clean.rows.drop("line"))


PIECES = st.sampled_from(
    [
        *(b"%c" % byte for byte in b'\0\n\r",;.-9e {[\xff'),
        b"NaN",
        b"1e999",
        b"9" * 30,
        b"PAR1",
        "٣".encode(),
    ]
)


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAMPLES)),
    st.sampled_from([as_text, as_text, as_text, SAVED["gzip"], SAVED["xlsx"], SAVED["utf-16"]]),
    st.lists(st.tuples(st.integers(0, 60), st.integers(0, 12), PIECES), min_size=1, max_size=3),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(name, save, edits):
    content = bytearray(save(cells(name)))
    for back, length, piece in edits:
        start = max(len(content) - back, 0)
        content[start : start + length] = piece
    try:
        for _, parsed in filter(None, read(bytes(content), name)):
            numbers = parsed.rows.drop("below", strict=False)
            assert numbers.select(pl.col(pl.Float64).is_finite().all()).to_numpy().all()
    except FluhouseError as error:
        assert NAME in str(error)


def test_a_workbooks_errors_name_the_row():
    with pytest.raises(FluhouseError, match="row 4: `date` 'soon'"):
        read(as_workbook([["signal", "location", "date", "value"], ["x", "MA", "soon", "1"]]))
