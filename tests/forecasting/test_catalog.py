import pytest

from fluhouse import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.warehouse.home import Home
from tests.helpers import write


def catalog(folder, text):
    write(folder / "fluhouse.toml", text)
    write(folder / "broken.py", "import fluhouse\n1 / 0")
    write(folder / "half.py", "import fluhouse\nclass Half(fluhouse.LocalModel): pass")
    return Catalog(Home(folder))


def test_a_variant_inherits_the_settings_of_its_base(tmp_path):
    text = "[models.baseline]\nseed = 3\n[models.short]\nbase = 'baseline'\nwindow_weeks = 8"
    model = catalog(tmp_path, text).recipe("short").build()
    assert (model.seed, model.window_weeks) == (3, 8)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("base = 'baseline'\nwindow = 8", "line 3, models.mine.window: There is no such setting"),
        ("base = 'mine'", "circle"),
        ("base = 'nothing'", "There is no model 'nothing'"),
        ("base = 'ensemble'\nmembers = ['gqb']", "line 3, .*There is no model 'gqb'"),
        ("base = 'ensemble'\nmembers = ['mine']", "mine is an ensemble itself"),
        ("seed = 1", "Give either `base`"),
        ("class = 'absent.py:X'", "absent.py is missing"),
        ("class = 'broken.py:X'", "broken.py, line 2: ZeroDivisionError"),
        ("class = 'half.py:Half'", "Half lacks predict_location"),
    ],
)
def test_a_mistake_shows_before_anything_runs(tmp_path, section, message):
    with pytest.raises(FluhouseError, match=message):
        catalog(tmp_path, f"[models.mine]\n{section}").recipe("mine")


def test_a_mistyped_id_gets_a_suggestion(tmp_path):
    with pytest.raises(FluhouseError, match="Did you mean baseline"):
        catalog(tmp_path, "").recipe("basline")
