"""A file is refused with advice about a flag. The advice is followed, and the file is read."""

import codecs

import pytest

TIDY = "signal,location,date,value\n"
NEWEST = "date,location,location_name,value\n2024-02-03,39,Ohio,"
DAILY = "state,date,admissions\nOH,2024-02-03,3\nOH,2024-02-"
ARCHIVE = "geo_value,time_value,version,{}\n{},2024-02-03,2024-02-09,{}"
TARGETS = "target,location,date,value\n"
NHSN = "weekendingdate,jurisdiction,totalconfflunewadm,totalconfrsvnewadm\n2024-02-03,OH,3,4"
NETWORK = """
    CATCHMENT,NETWORK,MMWR-YEAR,MMWR-WEEK,AGE CATEGORY,WEEKLY RATE
    Oregon,EIP,2024,5,Overall,2.5
"""
TWO_SIGNALS = TIDY + "flu_admissions,OH,2024-02-03,3\nrsv_admissions,OH,2024-02-03,4"
FLU, RSV = "flu_admissions OH 2024-02-03 3.0", "rsv_admissions OH 2024-02-03 4.0"
MINE = "mine OH 2024-02-03 3.0"

# The file's name and text, the first flags, the advice, the flags that follow it, and the rows.
FLAGS = [
    ("a", "location,date,value\nOH,2024-02-03,3", "", "or --signal", "--signal mine", [MINE]),
    ("a", "signal,date,value\nmine,2024-02-03,3", "", "or --location", "--location OH", [MINE]),
    ("a", TWO_SIGNALS, "--signal mine", "Drop --signal", "", [FLU, RSV]),
    ("a", TWO_SIGNALS, "--signal wili", "Drop --signal: it is for files with one", "", [FLU, RSV]),
    (
        "a",
        TARGETS + "wk inc flu hosp,39,2024-02-03,3\nwk inc rsv hosp,39,2024-02-03,4",
        *("--signal mine", "Drop --signal", "", [FLU, RSV]),
    ),
    (
        "a",
        TIDY + "mine,OH,2024-02-03,3\nmine,TX,2024-02-03,4",
        *("--location OH", "Drop --location", "", [MINE, "mine TX 2024-02-03 4.0"]),
    ),
    ("a", TIDY + "flu_admissions,OH,2024-02-03,3", "--signal wili", "Drop --signal", "", [FLU]),
    (
        "a",
        TIDY + "flu_admissions,OH,2024-02-03,3",
        *("--signal wili", "give a name of your own", "--signal mine", [MINE]),
    ),
    ("a", NHSN, "--signal mine", "Drop --signal", "", [FLU, RSV]),
    ("a", NHSN, "--signal mine", "rsv_admissions. Drop", "--signal rsv_admissions", [RSV]),
    ("a", NEWEST + "3", "", "such as --signal flu_admissions", "--signal flu_admissions", [FLU]),
    (
        "rsv",
        NEWEST + "0.03",
        *("", "such as --signal rsv_ed_share", "--signal rsv_ed_share"),
        ["rsv_ed_share OH 2024-02-03 0.03"],
    ),
    ("flu-deaths", NEWEST + "3", "", "with --signal NAME", "--signal mine", [MINE]),
    ("a", NEWEST + "2.5", "", "with --signal NAME", "--signal x", ["x OH 2024-02-03 2.5"]),
    ("flu-visits", NEWEST + "3", "", "with --signal NAME", "--signal mine", [MINE]),
    ("a", TARGETS + "cases,39,2024-02-03,3", "", "with --signal NAME", "--signal mine", [MINE]),
    (
        "a",
        "date,location,location_name,value,age_at_onset\n2024-02-03,39,Ohio,3,0-4",
        *("", "with --signal NAME", "--signal mine", [MINE]),
    ),
    (
        "flu-and-rsv",
        DAILY + "04,5",
        *("", "such as --signal flu_admissions_daily", "--signal flu_admissions_daily"),
        ["flu_admissions_daily OH 2024-02-03 3.0", "flu_admissions_daily OH 2024-02-04 5.0"],
    ),
    ("a", DAILY + "10,5", "", "--signal NAME", "--signal mine", [MINE, "mine OH 2024-02-10 5.0"]),
    (
        "a",
        NETWORK,
        *("", "Say what it measures with --signal, such as --signal flusurv_rate"),
        *("--signal flusurv_rate", ["flusurv_rate OR 2024-02-03 2.5"]),
    ),
    (
        "a",
        ARCHIVE.format("Sick Days,rate", "oh", "3,4"),
        *("--signal mine", "give it one of them: sick_days, rate", "--signal sick_days"),
        ["sick_days OH 2024-02-03 3.0"],
    ),
    (
        "a",
        ARCHIVE.format("mine,rate", "oh", "3,4"),
        *("--signal x", "Drop --signal", "", [MINE, "rate OH 2024-02-03 4.0"]),
    ),
    (
        "a",
        ARCHIVE.format("pct_ed_visits_rsv,rate", "oh", "3,4"),
        *("--signal x", "one of them: pct_ed_visits_rsv", "--signal pct_ed_visits_rsv"),
        ["rsv_ed_share OH 2024-02-03 0.03"],
    ),
    ("a", ARCHIVE.format("mine", 39, 3), "", "--places us if they are", "--places us", [MINE]),
    (
        "a",
        "date,OH,TX\n2024-02-03,3,4",
        *("", "name that with --signal", "--signal mine", [MINE, "mine TX 2024-02-03 4.0"]),
    ),
    (
        "a",
        "date,cases\n2024-02-03,3",
        *("--signal mine", "of values and --location", "--signal mine --location OH", [MINE]),
    ),
    *(
        ("a", text, "", flag, flag, [f"x {place} 2024-02-03 3.0"])
        for text in (
            "signal,location,country,date,value\nx,DE,Germany,2024-02-03,3",
            "signal,location,location_name,date,value\nx,DE,Germany,2024-02-03,3",
        )
        for flag, place in (("--places us", "DE"), ("--places country", "country:DE"))
    ),
    (
        "a",
        TIDY + "x,DE,2024-02-03,3",
        *("--places 'two words'", "such as country", "--places country"),
        ["x country:DE 2024-02-03 3.0"],
    ),
    *(
        (
            "a",
            TIDY + "x,OH,02/03/2024,3",
            *("", "--date-order dmy or mdy", f"--date-order {order}", [f"x OH {day} 3.0"]),
        )
        for order, day in (("dmy", "2024-03-02"), ("mdy", "2024-02-03"))
    ),
    *(
        (
            "rsv-admissions",
            NEWEST + "1.250",
            *("", "--decimal point or comma", f"--decimal {mark}"),
            [f"rsv_admissions OH 2024-02-03 {value}"],
        )
        for mark, value in (("point", 1.25), ("comma", 1250.0))
    ),
    (
        "a",
        (TIDY + "x,Zürich,2024-02-03,3").encode("cp1252"),
        *("", "--encoding cp1252", "--encoding cp1252", ["x Zürich 2024-02-03 3.0"]),
    ),
    (
        "a",
        (TIDY + "x,Zürich,2024-02-03,3").encode("mac-roman"),
        *("--encoding apple", "or mac-roman", "--encoding mac-roman", ["x Zürich 2024-02-03 3.0"]),
    ),
]


@pytest.mark.parametrize(
    ("name", "content", "first", "advice", "then", "expected"),
    FLAGS,
    ids=[f"{number} {case[3]}" for number, case in enumerate(FLAGS)],
)
def test_the_advised_flag_loads_the_file(user, name, content, first, advice, then, expected):
    user.save(f"{name}.csv", content)
    assert advice in user.refusal(f"load {name}.csv {first}")
    user.run(f"load {name}.csv {then}")
    assert user.stored() == expected


@pytest.mark.parametrize(
    ("content", "flags", "advice"),
    [
        (TIDY + 'mine,OH,2024-02-03,"3,0"\nx,OH,2024-02-03,4.5', "", "like 1234.5"),
        (TIDY + 'mine,OH,2024-02-03,"three, or so"', "", "like 1234.5"),
        (TIDY + "mine,Oh\ufffdo,2024-02-03,3", "", "Type it again"),
        (codecs.BOM_UTF8 + TIDY.encode() + b"mine,Oh\xedo,2024-02-03,3", "", "Type it again"),
        (
            "query,date,value\nflu,2024-02-03,3",
            "--signal mine",
            "only the columns signal, location, date and value",
        ),
        (ARCHIVE.format("mine", "oh", "few"), "", "no column of numbers. Add one"),
    ],
)
def test_no_flag_is_advised_where_the_file_must_change(user, content, flags, advice):
    user.save("a.csv", content)
    refusal = user.refusal(f"load a.csv {flags}")
    assert advice in refusal
    assert "--" not in refusal.replace("Drop --signal", "")
    user.save("a.csv", TIDY + "mine,OH,2024-02-03,3")
    user.run(f"load a.csv {flags}")
    assert user.stored() == [MINE]


@pytest.mark.parametrize(
    ("header", "parts", "first", "split_by"),
    [
        *(
            ("target,age_group", ["cases,all", "beds,65+"], first, "`target`")
            for first in ("", "--signal mine")
        ),
        ("target", ["cases", "beds"], "", "`target`"),
        ("location_name,disease", ["Ohio,flu", "Ohio,RSV"], "", "`disease`"),
    ],
)
def test_a_file_of_several_series_is_split_and_then_named(user, header, parts, first, split_by):
    header = f"{header},location,date,value\n"
    lines = [f"{part},39,2024-02-03,{number}\n" for number, part in enumerate(parts)]
    user.save("all.csv", header + "".join(lines))
    advice = user.refusal(f"load all.csv {first}").partition("Split it into a file for each ")[2]
    assert split_by in advice and "--signal" in advice
    for number, line in enumerate(lines):
        user.save("part.csv", header + line)
        user.run(f"load part.csv --signal s{number}")
    assert user.stored("signal value") == [f"s{n} {n}.0" for n in range(len(parts))]


@pytest.mark.parametrize(
    ("text", "first", "advice", "then", "expected"),
    [
        ("Week,flu: (Ohio)\n2024-02-04,3", "--signal x", "Drop --signal", "", ["flu OH 3.0"]),
        (
            "Week,flu: (Ohio),flu: (Texas)\n2024-02-04,3,4",
            *("--location OH", "Drop --location", "", ["flu OH 3.0", "flu TX 4.0"]),
        ),
        (
            "Week,cough,fever\n2024-02-04,300,4",
            *("", "--kind query", "--kind query", ["cough US 300.0", "fever US 4.0"]),
        ),
    ],
)
def test_the_advised_flag_loads_searches(user, text, first, advice, then, expected):
    user.save("a.csv", text)
    assert advice in user.refusal(f"load a.csv {first}")
    user.run(f"load a.csv {then}")
    assert user.stored("query location value", "searches") == expected


def test_records_load_without_the_flags(user):
    user.save("a.csv", "facility_id,location,date,flu_a,flu_b\nF1,OH,2024-02-03,1,0")
    assert "Drop --signal and --location" in user.refusal("load a.csv --signal x --location TX")
    user.run("load a.csv")
    assert user.stored("location flu_a", "lab_tests") == ["OH true"]


def test_a_day_names_the_season_of_populations(user):
    user.save("locations_202426.csv", "location,location_name,population\n39,Ohio,100")
    assert "Give a day in it: --as-of" in user.refusal("load locations_202426.csv")
    user.run("load locations_202426.csv --as-of 2025-01-15")
    assert user.stored("season population", "populations") == ["2024/25 100"]
