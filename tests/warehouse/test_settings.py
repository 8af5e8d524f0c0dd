import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings
from tests.helpers import write

SET = '[evaluation_sets.mine]\nsignal = "wili"\nfrom = 2018-01-06\n'


def settings(folder, text):
    write(folder / "fluhouse.toml", text)
    return read_settings(Home(folder))


def test_locations_take_any_spelling(tmp_path):
    found = settings(tmp_path, SET + 'to = 2018-02-03\nlocations = ["Texas", "25"]')
    assert found.evaluation_sets["mine"].locations == ["TX", "MA"]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("to = 2018-02-03\nrefrence = 'x'", "line 5, evaluation_sets.mine.refrence: There is no"),
        ("to = 2017-02-03", "line 1, evaluation_sets.mine: `from` is after `to`"),
        ("to = ", r"not valid TOML.*"),
    ],
)
def test_a_mistake_is_named_by_its_line(tmp_path, rest, message):
    with pytest.raises(FluhouseError, match=message):
        settings(tmp_path, SET + rest)
