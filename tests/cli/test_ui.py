import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
import requests

from tests.browser import opened
from tests.helpers import attempt, run, sql, write

BACKFILL = """
mutation {
  launchPartitionBackfill(backfillParams: {
    assetSelection: [{path: ["predictions", "wili", "naive"]}]
    partitionNames: ["2018-01-06", "2018-01-13", "2018-01-20"]
  }) { __typename }
}
"""


def eventually(condition):
    for _ in range(400):
        try:
            if found := condition():
                return found
        except psutil.Error:
            pass
        time.sleep(0.5)
    return pytest.fail("it never came to pass")


def started(ui):
    return psutil.Process(ui.pid).children(recursive=True)


def test_the_ui_draws_publishes_a_backfill_and_leaves_no_process(own_copy, monkeypatch):
    monkeypatch.delenv("FLUHOUSE_RUN_HISTORY")
    one_value = "signal,location,date,value,as_of\nx,MA,2018-12-29,1,2019-01-01"
    run(own_copy, "load", write(own_copy.path / "x.csv", one_value))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "is in use" in attempt(own_copy, "ui", "--port", port).err
    address = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "fluhouse", "ui", "--port", str(port), "--home", own_copy.path]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as ui,
        requests.Session() as session,
    ):
        session.trust_env = False
        try:
            assert address in ui.stdout.readline()
            launched = session.post(f"{address}/graphql", json={"query": BACKFILL})
            assert "LaunchBackfillSuccess" in launched.text
            with opened(f"{address}/assets/observations") as page:
                page.get_by_text("Row count").first.wait_for()
                page.goto(f"{address}/automation")
                page.get_by_text("weekly_schedule").first.wait_for()
                assert page.errors == []
            query = "select reference_date from prediction_runs where signal = 'wili'"
            assert len(eventually(lambda: sql(own_copy, query))) == 3
            eventually(lambda: not [each for each in started(ui) if "loky" in str(each.cmdline())])
            processes = started(ui)
        finally:
            ui.send_signal(signal.SIGINT)
    assert (ui.returncode, psutil.wait_procs(processes, 5)[1]) == (0, [])
