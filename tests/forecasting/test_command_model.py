"""Models in any language."""

import json
import shutil
import sys

import numpy as np
import psutil
import pytest

from fluhouse import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.models import running
from fluhouse.warehouse.home import Home
from tests.helpers import ROOT, attempt, copy, run, sql, write
from tests.small_home import backtest_of
from tests.snapshots import snapshot

HEADER = "location,horizon,output_type,output_type_id,value\n"


def outcomes(folder, script, settings="", horizons=(0,)):
    write(folder / "model.py", script)
    command = json.dumps([sys.executable, "model.py"])
    write(folder / "fluhouse.toml", f"[models.mine]\ncommand = {command}\n{settings}")
    recipe = Catalog(Home(folder)).recipe("mine")
    return running.run(recipe, snapshot([[1, 2], [3, 4]], horizons=horizons)).locations


def writing(text):
    return f"open('forecast.csv', 'w', newline='').write({text!r})"


def test_the_r_example_runs_again_only_when_its_file_changes(small, tmp_path, rscript):
    home = copy(small, tmp_path / "home")
    shutil.copy(ROOT / "examples" / "model.R", home.path)
    write(
        home.settings_file, f"[models.r]\ncommand = ['{rscript}', 'model.R']\nfiles = ['model.R']"
    )
    run(home, *backtest_of("r"), "--grid", "max_gap_weeks=4")
    query = (
        "select value from predictions where location = 'MA' and horizon = 1 "
        "and output_type_id = '0.5' order by reference_date"
    )
    # The newest week is 191, after 184, and half and then a quarter of that growth follow.
    assert sql(home, query)[0][0] == round(192 * (192 / 185) ** 0.75 - 1)
    moved = Home(home.path.rename(tmp_path / "moved"))
    assert "0 rounds computed" in run(moved, *backtest_of("r@max_gap_weeks=4")).out
    with (moved.path / "model.R").open("a") as file:
        file.write("message('Fitted.'); stop('the chain did not converge')\n")
    ran = attempt(moved, *backtest_of("r@max_gap_weeks=4"))
    assert ran.code == 1 and "Fitted. | Error: the chain did not converge" in ran.err


def test_its_folder_holds_the_snapshot_and_its_files(tmp_path):
    write(tmp_path / "parts" / "weights.txt", "7")
    script = "import glob, sys\nfor name in sorted(glob.glob('**/*.[ct][sx]?', recursive=True)):\n"
    script += "    print(name, *open(name).read().split())\nsys.exit(3)"
    settings = "files = ['parts']\nparameters = { lags = 2 }"
    reason = outcomes(tmp_path, script, settings)["A"].reason
    assert "ended with exit code 3" in reason and "parts/weights.txt 7" in reason
    assert "history.csv signal,location,date,value made_up,A,2010-08-07,1.0" in reason
    assert "tasks.csv location,horizon,target_end_date A,0,2010-08-21 B,0,2010-08-21" in reason
    assert "settings.csv name,value lags,2 signal,made_up reference_date,2010-08-21" in reason


def test_a_program_in_the_home_and_linked_folders_are_among_its_files(tmp_path):
    write(tmp_path / "run.sh", "#!/bin/sh\ncat data/linked/rows > $1").chmod(0o755)
    write(tmp_path / "elsewhere" / "rows", f"{HEADER}A,0,mean,,7")
    write(tmp_path / "forecast.csv", "Left by a trial.")
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "linked").symlink_to(tmp_path / "elsewhere")
    settings = "[models.mine]\ncommand = ['./run.sh', 'forecast.csv']\nfiles = ['data']"
    write(tmp_path / "fluhouse.toml", settings)
    recipe = Catalog(Home(tmp_path)).recipe("mine")
    assert [file.name for file in recipe.files] == ["data/linked/rows", "run.sh"]
    assert (
        running.run(recipe, snapshot([1, 2], horizons=(0,))).locations["A"].outputs[1].values == 7
    )


def test_a_parameter_cannot_take_the_name_of_the_seed(tmp_path):
    with pytest.raises(FluhouseError, match="has a `seed` of its own"):
        outcomes(tmp_path, "", "parameters = { seed = 7 }")


def test_a_command_is_stopped_with_its_children_at_the_time_limit(tmp_path):
    script = "import subprocess, sys\nchild = subprocess.Popen(['sleep', '100'])\n"
    script += "print(child.pid, flush=True)\nchild.wait()"
    reason = outcomes(tmp_path, script, "timeout_seconds = 3")["A"].reason
    assert "was stopped after 3 seconds" in reason
    child = int(reason.split()[-1])
    assert not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie"


def test_quantiles_samples_and_means_are_kept_and_a_gap_fails_its_location_alone(tmp_path):
    rows = [f'"A",{h},quantile,{q},{10 * q + h}' for h in (0, 1, 9) for q in (0.9, 0.5, 0.1)]
    rows += [f"A,{h},sample,s{n},{n + h}" for h in (0, 1) for n in (3, 8)]
    rows += ["A,0,mean,NA,6", "A,1,mean,,7", "B,0,median,,1"]
    text = "\r\n".join([HEADER.strip(), *rows, ""])
    found = outcomes(tmp_path, writing(text), "samples = 2", horizons=(0, 1))
    quantiles, mean, samples = (output.values for output in found["A"].outputs)
    np.testing.assert_allclose(quantiles[:, [3, 11, 19]], [[1, 5, 9], [2, 6, 10]])
    assert mean.ravel().tolist() == [6, 7] and np.sort(samples).tolist() == [[3, 8], [4, 9]]
    assert "lacks median rows at horizon 1" in found["B"].reason


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("", "wrote no forecast.csv. It printed nothing"),
        (writing(HEADER), "has no rows"),
        (writing("location,value\nA,1"), "line 1: it lacks `horizon`"),
        (writing(f"{HEADER}A,0,mean,,1\n25,0,mean,,1"), "line 3: '25' is no location"),
        (writing(f"{HEADER}A,0,mean,,NA"), "line 2: `value` is 'NA'"),
        (writing(f"{HEADER}A,0,mean,,1,5"), "line 2: it has not as many cells"),
        (writing(f"{HEADER}A,0,quantile,50,1"), "line 2: the level 50"),
        (writing(f"{HEADER}A,0,quantile,0.5,1\nA,0,quantile,.50,2"), "line 3: it repeats"),
        (writing(f"{HEADER}A,0,pmf,stable,1"), "line 2: `output_type` is 'pmf'"),
        (writing(f"{HEADER}A,0,quantile,0.9,1"), "only the quantile 0.9"),
        ("import fluhouse; fluhouse.connect('anywhere')", "A model must not open a home"),
    ],
)
def test_a_faulty_answer_fails_with_its_line(tmp_path, script, message):
    found = outcomes(tmp_path, script)["A"]
    assert found.status == "failed" and message in found.reason


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.R", "does not exist"),
        (".", "holds the home's data"),
        ("tasks.csv", "cannot be put"),
    ],
)
def test_a_file_that_cannot_be_handed_over_is_refused(tmp_path, name, message):
    write(tmp_path / "tasks.csv", "")
    with pytest.raises(FluhouseError, match=f"line 3, models.mine.files: .*{message}"):
        outcomes(tmp_path, "", f"files = ['{name}']")
