"""Homes take seconds to build, so each is built once, for all test processes, and then copied."""

import os
import shutil
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from fluhouse.forecasting.request import Request
from fluhouse.gc_tuning import collect_garbage_seldom
from fluhouse.ingest import simulator
from fluhouse.report import vega_script
from fluhouse.studies.kcde import KcdeStudy
from fluhouse.studies.study import run_study
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from tests import quick_models, small_home
from tests.helpers import ROOT, copy, write
from tests.steps import pipeline
from tests.three_diseases import filled_until

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
collect_garbage_seldom()
_SLOW_FIXTURES = {"build_once", "real_data", "browser", "rscript", "old_duckdb"}
# These need none of those fixtures, and still take many seconds.
_SLOW_FILES = {
    *("backups/test_team.py", "hubs/test_unknown_hubs.py", "ingest/connectors/test_fetching.py"),
    *("ingest/readers/test_variants.py", "models/test_bnn.py", "models/test_kcde.py"),
    *("ingest/hub_checkout/test_checkout.py", "test_examples.py"),
}


def pytest_configure():
    """The test processes fill the cores, and numerical libraries' idle threads would only spin."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """Mark the tests that `make quick` leaves out, and put those on real data first.

    One process then builds the real home while another builds the simulated one.
    """
    for item in items:
        file = item.nodeid.partition("::")[0].removeprefix("tests/")
        if file in _SLOW_FILES or _SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: "real_data" not in item.fixturenames)


@pytest.fixture(scope="session", autouse=True)
def no_home_of_the_developer():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("FLUHOUSE_HOME", raising=False)
        patch.setenv("FLUHOUSE_WORKERS", "1")
        # The tests of Dagster's history switch it on.
        patch.setenv("FLUHOUSE_RUN_HISTORY", "off")
        yield


@pytest.fixture(scope="session")
def build_once(tmp_path_factory):
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def build(name, fill, start=None):
        home, done = Home(shared / name), shared / f"{name}.done"
        with FileLock(shared / f"{name}.lock"):
            if not done.exists():
                shutil.rmtree(home.path, ignore_errors=True)
                fill(copy(start, home.path) if start else home)
                done.touch()
        return home

    return build


@pytest.fixture(scope="session")
def blank(build_once):
    """A home with no data, whose views and macros are built, and whose caches are filled."""

    def fill(home):
        with pipeline(home) as steps:
            steps.publish()
        home.published.unlink()
        dbt.manifest(home)
        vega_script(home)

    return build_once("blank", fill)


@pytest.fixture(scope="session")
def manifest(blank):
    return dbt.manifest(blank)


@pytest.fixture
def home(blank, tmp_path):
    return copy(blank, tmp_path / "home")


@pytest.fixture(scope="session")
def simulated_files(tmp_path_factory):
    epidemic = simulator.Epidemic(states=["MA", "NH", "TX"])
    return simulator.write_files(tmp_path_factory.mktemp("simulated"), epidemic)


@pytest.fixture(scope="session")
def simulated(build_once, blank, simulated_files):
    """Three simulated states, with a month of backtests. Only to be read: see `own_copy`."""

    def fill(home):
        write(home.settings_file, quick_models.TOML)
        dated, downloads = simulated_files.with_release_dates, simulated_files.downloads
        with pipeline(home) as steps:
            steps.load(paths=list(map(str, dated)))
            steps.load(paths=list(map(str, downloads)), assume_lag_days=6)
            month = Request("flu_admissions", date(2018, 12, 15), date(2019, 1, 5))
            steps.predict(
                ["baseline", "sar3", "naive", "gbq", "ensemble", "sikjalpha", "bnn-ff", "fusion"],
                month,
            )
            steps.predict(["sar3"], replace(month, basis="final"))
            no_data = date(2001, 1, 6), date(2001, 2, 3)
            run_study(home, "kcde", KcdeStudy(trials=1, cases=[(100, 2)], flu_weeks=no_data))
            steps.publish()

    return build_once("simulated", fill, blank)


@pytest.fixture(scope="session")
def small(build_once, blank):
    """See `small_home`. Only to be read, or copied."""
    return build_once("small", small_home.fill, blank)


@pytest.fixture(scope="session")
def three_diseases(build_once, blank):
    """See the module of this name. Only to be read, or copied."""
    return build_once("three diseases", filled_until(date.max), blank)


@pytest.fixture
def own_copy(simulated, tmp_path):
    return copy(simulated, tmp_path / "home")


def lacking(reason):
    (pytest.fail if os.environ.get("FLUHOUSE_NO_SKIPS") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def real_data():
    folder = ROOT.parent / "shared" / "data"
    return folder if folder.exists() else lacking(f"no real data in {folder}")


@pytest.fixture(scope="session")
def rscript():
    found = shutil.which("Rscript", path=Path(sys.prefix, "r", "bin")) or shutil.which("Rscript")
    return found or lacking("no R: `make test` installs it")


@pytest.fixture(scope="session")
def old_duckdb():
    """A folder to put on Python's path."""
    folder = Path(sys.prefix, "old-duckdb")
    return folder if folder.exists() else lacking("no DuckDB 1.2: `make test` installs it")
