import subprocess
import sys

from fluhouse.warehouse.home import Home

WRITER = """
import sys
from fluhouse.warehouse.home import Home
with Home.locate(sys.argv[1]).writing():
    print("writing")
"""


def test_the_flag_beats_the_variable_which_beats_the_default(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert Home.locate().path == tmp_path / "fluhouse-home"
    monkeypatch.setenv("FLUHOUSE_HOME", "variable")
    assert Home.locate().path == tmp_path / "variable"
    assert Home.locate("flag").path == tmp_path / "flag"


def test_a_second_writer_waits_and_says_so(tmp_path):
    with Home(tmp_path).writing():
        second = subprocess.Popen(
            [sys.executable, "-c", WRITER, tmp_path],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert "Waiting" in second.stderr.readline()
        assert second.poll() is None
    assert second.communicate(timeout=60)[0] == "writing\n"
