"""The demo, and the manual's walk-throughs on it. Each must print what its page shows."""

import re
import shlex
from datetime import date
from pathlib import Path
from unittest.mock import patch

import pytest

import fluhouse
from fluhouse.ingest import simulator
from tests.helpers import ROOT, copy, run, sql
from tests.services import serving

PAGES = sorted((ROOT / "docs").glob("walk-through-*.md"))


@pytest.fixture(scope="module")
def demo(build_once, blank):
    def fill(home):
        # Its own backtests, which the walk-throughs do not read, are cut to three rounds.
        with patch.object(simulator, "LAST_SEASON", (date(2019, 1, 26), date(2019, 2, 9))):
            (home.path / "printed.txt").write_text(run(home, "demo").out)

    return build_once("demo", fill, blank)


def test_the_demo_runs_every_family_and_ends_on_three_pages(demo):
    printed = (demo.path / "printed.txt").read_text()
    assert "All of this is simulated" in printed and len(printed.splitlines()) <= 24
    first_to_try = shlex.split(re.search(r"(?m)^  fluhouse (sql .*) --home", printed)[1])
    assert re.search(r"wili 2018/19 +sar3", run(demo, *first_to_try).out)
    pages = re.findall(r"(/\S+\.html),", printed)
    assert len(pages) == 3 and all(Path(page).exists() for page in pages)
    ran = dict(
        sql(demo, "select model_id, bool_and(n_locations > 0) from prediction_runs group by 1")
    )
    assert all(ran[name] for name in ("sikjalpha-forest", "kcde", "gridge", "bnn-ff", "fusion"))
    assert "Simulated" in fluhouse.Warehouse(demo.path).plot("scores", "wili").title.subtitle
    assert "holds simulated data" in run(demo, "status").out


@pytest.fixture
def listener():
    with serving() as service:
        yield service


def outline(line):
    """A line without its numbers, whose last digits differ between machines."""
    return " ".join(re.sub(r"-?\d[\d,.]*|--+", "#", line).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_walk_through_prints_what_its_page_shows(demo, tmp_path, monkeypatch, listener, page):
    home, n_commands = copy(demo, tmp_path / "fluhouse-demo"), 0
    monkeypatch.chdir(tmp_path)
    manual = page.read_text("utf-8").replace("127.0.0.1:8765", listener.url.removeprefix("http://"))
    for header, text in re.findall(r"(?ms)^```([^\n]*)\n(.*?)^```", manual):
        if "title=" in header:
            (path := tmp_path / header.partition("title=")[2]).parent.mkdir(exist_ok=True)
            with path.open("a") as file:
                file.write(text)
        for step in (
            text.replace("\\\n", "").split("$ fluhouse ")[1:] if header == "console" else ()
        ):
            command, *shown = step.splitlines()
            ran, n_commands = run(home, *shlex.split(command)), n_commands + 1
            printed = (ran.out + ran.err).replace(f"{tmp_path}/", "")
            lines = iter(map(outline, printed.splitlines()))
            for line in (outline(line) for line in shown if line.strip() not in ("", "...")):
                assert line in lines, f"{command} did not print {line!r} there:\n{printed}"
    assert n_commands >= 3
    assert [b"700 beds" in body for _, body in listener.posted] == [True] * ("[alerts]" in manual)
