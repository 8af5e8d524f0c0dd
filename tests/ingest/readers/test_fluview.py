import json

import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

ISSUES = "release_date,region,issue,epiweek,num_patients,wili\n"
ILINET = "A TITLE\nREGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,%UNWEIGHTED ILI,TOTAL PATIENTS\n"


def test_an_issue_keeps_its_release_day_and_week_53():
    parsed = read(ISSUES + "2015-01-09,hhs4,201453,201453,100,5.5")
    assert rows(parsed, "signal", "location", "date", "released_on", "issue", "value") == [
        ("wili", "HHS4", "2015-01-03", "2015-01-09", 201453, 5.5)
    ]


def test_a_percentage_of_no_patients_is_missing():
    assert rows(read(ISSUES + "2015-01-09,nat,201453,201453,0,0"), "value") == [(None,)]


def test_new_york_is_its_two_parts_weighted_by_patients():
    parsed = read(
        ISSUES + "2018-01-12,jfk,201801,201801,300,2\n2018-01-12,ny_minus_jfk,201801,201801,100,6"
    )
    assert rows(parsed, "location", "value") == [("NYC", 2), ("NY_MINUS_NYC", 6), ("NY", 3)]


def test_a_saved_reply_reads_like_a_file_unless_it_was_cut_short():
    row = {"release_date": "2015-01-09", "region": "nat", "issue": 201453, "epiweek": 201453}
    reply = {"result": 1, "message": "success", "epidata": [{**row, "wili": 5.5}]}
    assert rows(read(json.dumps(reply)), "location", "value") == [("US", 5.5)]
    with pytest.raises(FluhouseError, match="incomplete reply"):
        read(json.dumps({**reply, "result": 2}))


def test_a_download_gives_weighted_ili_except_for_states():
    parsed = read(
        ILINET + "National,X,2016,1,2.1,2.0,9\nHHS Regions,Region 4,2016,1,3.1,3.0,9\n"
        "States,New York,2016,1,X,4.0,9\nStates,Florida,2016,1,X,X,X"
    )
    assert rows(parsed, "location", "value") == [
        ("US", 2.1),
        ("HHS4", 3.1),
        ("NY_MINUS_NYC", 4.0),
        ("FL", None),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("National,X,2016,53,2.1,2.0,9", "2016 has no week 53"),
        ("States,Alabamma,2016,1,X,2.0,9", "'Alabamma' is no US location"),
        ("Stats,Alabama,2016,1,X,2.0,9", "'stats' is no region type"),
        ("National,X,2016,1,210,2.0,9", "wili cannot be 210"),
        ("National,X,2016,1,high,2.0,9", "'high', which is no number"),
        ("National,X,2016,1", "4 of 7 fields"),
    ],
)
def test_a_bad_line_is_refused_by_its_number(line, message):
    with pytest.raises(FluhouseError, match=f"ILINet.csv, line 4: .*{message}"):
        read(f"{ILINET}National,X,2015,1,2.1,2.0,9\n{line}", "ILINet.csv")


def test_clinical_labs_give_the_share_positive_and_public_health_labs_nothing():
    header = "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS"
    clinical = read(f"{header},PERCENT POSITIVE\nNational,X,2016,1,50,4\nNational,X,2016,2,0,0")
    assert rows(clinical, "signal", "value") == [
        ("lab_percent_positive", 4),
        ("lab_percent_positive", None),
    ]
    public = read(f"{header},B\nNational,X,2016,1,50,4")
    assert (len(public.rows), public.n_skipped) == (0, 1)


def test_onset_baselines_have_a_season_in_each_column():
    parsed = read(",2016/2017,2017/2018\nNational,2.2,2.3\nRegion1,1.4,")
    assert rows(parsed, "location", "season", "value") == [
        ("US", "2016/17", 2.2),
        ("HHS1", "2016/17", 1.4),
        ("US", "2017/18", 2.3),
    ]


def test_weeks_may_be_dates_and_the_files_own_new_york_beats_ours():
    header = "release_date,region,issue,epiweek,wili,num_patients\n"
    lines = (
        f"2021-01-08,{p},2020-12-27,2020-12-27,{v},100\n"
        for p, v in {"jfk": 1, "ny_minus_jfk": 2, "ny": 9}.items()
    )
    parsed = read(header + "".join(lines))
    assert rows(parsed, "location", "date", "issue", "value")[-1] == ("NY", "2021-01-02", 202053, 9)
    assert len(parsed.rows) == 3
