import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

TEXT = """
    Location,Target,Type,Unit,Bin_start_incl,Bin_end_notincl,Value
    US National,2 wk ahead,Point,percent,NA,NA,1.5
    US National,2 wk ahead,Bin,percent,1.5000000001,1.6,1
    HHS Region 3,Season peak week,Bin,week,52,53,0.5
    HHS Region 3,Season peak week,Bin,week,1,2,0.5
    HHS Region 3,Season onset,Bin,week,none,none,1
"""


def test_the_name_gives_the_round_even_across_the_new_year():
    parsed = read(TEXT, "EW52-team-2018-01-08.csv")
    assert rows(parsed, "reference_date", "target", "target_end_date", "output_type_id") == [
        ("2018-01-06", "incidence", "2018-01-13", "1.5"),
        ("2018-01-06", "peak_week", None, "2017-12-30"),
        ("2018-01-06", "peak_week", None, "2018-01-06"),
        ("2018-01-06", "onset_week", None, "none"),
    ]


@pytest.mark.parametrize(
    ("folder", "model_id"), [("Big-Team", "Big-Team"), ("downloads", "big-team-regional")]
)
def test_a_teams_folder_evens_out_its_spellings(folder, model_id):
    parsed = read(TEXT, f"{folder}/EW01-big-team-regional-2018-01-16.csv")
    assert set(parsed.rows["model_id"]) == {model_id}


@pytest.mark.parametrize("name", ["forecast.csv", "EW20-team-2018-01-16.csv"])
def test_a_name_without_a_round_is_refused(name):
    with pytest.raises(FluhouseError, match="does not say which round"):
        read(TEXT, name)


def test_numbered_models_of_one_team_stay_apart():
    assert set(read(TEXT, "CU/EW01-CU2-2018-01-16.csv").rows["model_id"]) == {"CU2"}


def test_wider_bins_are_refused():
    wide = TEXT + "    US National,2 wk ahead,Bin,percent,1,1.5,0"
    with pytest.raises(FluhouseError, match=r"line 7: the bin from 1\.0 to 1\.5"):
        read(wide, "EW01-team-2018-01-16.csv")


def test_a_file_may_hold_only_the_seasons_weeks():
    weeks = "\n".join(line for line in TEXT.splitlines() if "percent" not in line)
    assert len(read(weeks, "EW01-team-2018-01-16.csv").rows) == 3
