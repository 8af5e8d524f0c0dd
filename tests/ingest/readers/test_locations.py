import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows, run, sql, write

HEADER = "location,name,level,parent,population\n"
TABLE = HEADER + "North,The North,region,,\nON,Ontario,province,North,15000000\n"


def test_a_table_gives_names_parents_and_populations_and_so_the_peers(home, tmp_path):
    weeks = "".join(f"visits,ON,2024-01-{day:02d},5\n" for day in (6, 13, 20))
    series = write(tmp_path / "series.csv", "signal,location,date,value\n" + weeks)
    run(home, "load", write(tmp_path / "places.csv", TABLE), series, "--places", "province")
    described = "select name, level, parent from locations where location = 'province:ON'"
    assert sql(home, described) == [("Ontario", "province", "province:North")]
    people = "select distinct population from populations where location = 'province:ON'"
    assert sql(home, people) == [(15_000_000,)]


def test_a_county_may_lie_in_a_state_which_keeps_its_own_name():
    parsed = read(HEADER + "Suffolk,Suffolk County,county,Massachusetts,\nMA,Mass.,,,")
    assert rows(parsed, "location", "parent") == [("Suffolk", "MA")]


@pytest.mark.parametrize(
    ("lines", "told"),
    [
        ("Alpha,A,,Bta,\nBeta,B,,,", "line 2: the parent 'Bta' is no location"),
        ("Alpha,A,,Beta,\nBeta,B,,Alpha,", "line 2: Alpha lies within itself"),
        ("Alpha,A,,,5\nAlpha,A,,,6", "line 3: contradicts line 2"),
        ("Alpha,A,,,0", "a population of 0"),
        ("DE,Germany,,,", "--places"),
    ],
)
def test_a_fault_is_refused_by_its_line(lines, told):
    with pytest.raises(FluhouseError, match=told):
        read(HEADER + lines)
