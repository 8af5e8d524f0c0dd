import subprocess
import sys

import nbformat
import pytest
import typer
from nbclient import NotebookClient

import fluhouse
from fluhouse.cli import app
from tests.helpers import ROOT, write
from tests.quick_models import TOML

ROUND = {"signal": "flu_admissions", "start": "2019-01-05", "end": "2019-01-05"}
SCRIPT = """
import pathlib
import sys

import numpy
import fluhouse
import helper

FACTOR = 1


class Scaled(fluhouse.LocalModel):
    def predict_location(self, series, rng):
        return fluhouse.Point(numpy.full(len(series.steps), FACTOR * helper.TIMES))


house = fluhouse.Warehouse(sys.argv[1])
for FACTOR, times in ((1, 1), (1, 1), (5, 1), (5, 10)):
    pathlib.Path(helper.__file__).write_text(f"TIMES = {times}")
    done = house.forecast("flu_admissions", Scaled, as_of="2019-01-02", locations="MA")
    values = "select max(value) from predictions where model_id = ? and target = 'incidence'"
    print(done.tallies["scaled"].rounds_computed, house.sql(values, ["scaled"]).item())
"""


def test_every_command_but_two_has_a_method():
    commands = set(typer.main.get_command(app).commands)
    assert {name for name in commands if not hasattr(fluhouse.Warehouse, name)} == {"ui", "demo"}


def test_a_script_needs_no_main_guard_and_its_model_follows_its_edits(own_copy, tmp_path):
    write(tmp_path / "helper.py", "TIMES = 1")
    command = [sys.executable, write(tmp_path / "script.py", SCRIPT), own_copy.path]
    printed = subprocess.run(command, capture_output=True, text=True, check=False)
    assert printed.stdout.splitlines() == ["1 1.0", "0 1.0", "1 5.0", "1 50.0"], printed.stderr


def test_the_example_notebook_runs(home, monkeypatch):
    monkeypatch.setenv("FLUHOUSE_HOME", str(home.path))
    write(home.settings_file, TOML)
    notebook = nbformat.read(ROOT / "examples" / "own-model.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": home.path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    assert all(word in str(outputs[-1]) for word in ("vega", "drift", "ensemble"))


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("backtest", ROUND | {"models": "naive", "start": "Jan 5"}, "is no day"),
        ("backtest", ROUND | {"models": []}, "Give one model or more"),
        ("backtest", ROUND | {"models": [dict]}, "is no model"),
        ("backtest", ROUND | {"models": fluhouse.LocalModel}, r"lacks predict_location\(\)"),
        ("backtest", ROUND | {"models": "naive", "locations": []}, "is an empty list"),
        ("backtest", ROUND | {"models": "naive", "horizons": "soon"}, "no list of horizons"),
        ("backtest", ROUND | {"models": "naive", "basis": "rewound"}, "no basis"),
        ("forecast", {"signal": "wili", "as_of": "2049-01-01"}, "has not come yet"),
        ("fetch", {"source": "nhsn", "models": "A-one"}, "takes no models"),
        ("load", {}, "Give the path"),
        ("sql", {"query": "drop table scores"}, "only reads"),
    ],
)
def test_a_mistaken_argument_gets_a_plain_error(simulated, method, given, message):
    with pytest.raises(fluhouse.FluhouseError, match=message):
        getattr(fluhouse.Warehouse(simulated.path), method)(**given)


def test_what_a_load_leaves_out_is_a_python_warning(home, tmp_path):
    write(tmp_path / "in" / "notes.csv", "not,data\n1,2")
    write(tmp_path / "in" / "x.csv", "signal,location,date,value\nx,MA,2018-12-29,1")
    house = fluhouse.Warehouse(home.path)
    with pytest.warns(UserWarning, match="notes.csv"):
        assert house.load(tmp_path / "in", assume_lag=6).load_ids == [1]
    assert [row["signal"] for row in house.status().signals] == ["x"]
