"""A real scheduler with two worker processes."""

import socket
import subprocess
import sys
import time
from datetime import date

import distributed
import numpy as np
import pytest
from polars.testing import assert_frame_equal

from fluhouse import FluhouseError
from fluhouse.forecasting import cluster
from fluhouse.forecasting.recording import Recorder
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.workers import Workers
from tests.helpers import copy, stored_forecasts
from tests.quick_models import QUICK
from tests.steps import backtest


@pytest.fixture
def scheduler(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=0, **options) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        local.processes_ = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            with distributed.Client(local, set_as_default=False) as client:
                client.wait_for_workers(2, 120)
            yield local
        finally:
            for worker in local.processes_:
                worker.kill()
                worker.wait()


def test_results_are_the_local_ones_though_a_worker_is_killed(
    scheduler, simulated, tmp_path, monkeypatch
):
    here, there = (copy(simulated, tmp_path / name) for name in ("here", "there"))
    recipes = [QUICK[name] for name in ("gbq-pooled", "sikjalpha", "sar3")]
    request = Request("flu_admissions", date(2018, 1, 6), date(2018, 1, 27))
    backtest(here, recipes, request)
    add, seen = Recorder.add, []

    def add_and_kill(*arguments):
        seen.append(add(*arguments))
        if len(seen) == 3:
            scheduler.processes_[0].kill()

    monkeypatch.setattr(Recorder, "add", add_and_kill)
    monkeypatch.setattr(cluster, "_LARGE_BYTES", 1000)
    backtest(there, recipes, request, scheduler.scheduler_address)
    assert len(seen) == 12
    for recipe in recipes:
        ours, theirs = (stored_forecasts(home, recipe.model_id) for home in (here, there))
        assert_frame_equal(ours, theirs, check_exact=True)

    with Workers(there, scheduler.scheduler_address) as workers:
        large = np.ones(100_000)
        found = dict(workers.map(np.dot, ((n, (large, n * large)) for n in (1, 1.0, 2))))
        assert (found[2], len(workers._pool._sent)) == (200_000, 2)
        monkeypatch.setattr(cluster, "installation_digest", lambda: "another")
        with pytest.raises(FluhouseError, match="another version"):
            list(workers.map(time.time, [(0, ())]))


def test_an_address_without_a_scheduler_is_named(home, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(FluhouseError, match="No Dask scheduler answers"):
            Workers(home, f"tcp://127.0.0.1:{silent.getsockname()[1]}")
