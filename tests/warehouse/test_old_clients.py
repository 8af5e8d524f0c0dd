"""Every published relation gives in the clients that we promise what it gives in ours."""

import json
import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT, blocks, frame, published_relations, run, write

# Rows, and the sum of each number: a query that reads no column would hide most faults.
IN_PYTHON = """
import json, sys, duckdb
assert duckdb.__version__.startswith("1.2."), duckdb.__version__
database = duckdb.connect(sys.argv[1], read_only=True)
database.execute("set enable_progress_bar = false")
for query in sys.argv[2:]:
    print(json.dumps(database.sql(query).fetchone()[:2]))
"""
IN_R = """
words <- commandArgs(trailingOnly = TRUE)
database <- DBI::dbConnect(duckdb::duckdb(), words[1], read_only = TRUE)
invisible(DBI::dbExecute(database, "set autoinstall_known_extensions = false"))
for (query in words[-1]) {
  with(DBI::dbGetQuery(database, query), cat(sprintf("[%d, %.9g]\\n", n, total)))
}
"""
FEATURE = """
select signal, neighbours.location, date, if(avg(value) > 1, 1, 0) as busy_neighbours
from neighbours inner join observations_as_of(day) as known on neighbour = known.location
group by all
"""


@pytest.fixture(scope="module")
def with_feature(build_once, simulated):
    def fill(home):
        write(home.sql / "busy_neighbours.sql", FEATURE)
        run(home, "build")

    return build_once("with feature", fill, simulated)


@pytest.fixture(scope="module")
def expected(with_feature, manifest):
    found = {}
    for call in published_relations(manifest, "2019-01-02").values():
        columns = frame(with_feature, f"from {call} limit 0").schema
        numbers = [
            f'coalesce(abs("{name}"), 0)' for name, kind in columns.items() if kind.is_float()
        ]
        query = (
            f"select count(*)::int as n, coalesce(sum({' + '.join(['0', *numbers])}), 0)::double "
            f"as total, max(length(each_row::varchar)) from {call} as each_row"
        )
        found[query] = pytest.approx(list(frame(with_feature, query).row(0)[:2]), rel=1e-6)
    return found


def answers(command, home, queries, **more):
    ran = subprocess.run([*command, home.published, *queries], capture_output=True, **more)
    assert ran.returncode == 0, ran.stderr.decode()
    return dict(zip(queries, map(json.loads, ran.stdout.splitlines()), strict=True))


def test_in_duckdb_1_2(with_feature, expected, old_duckdb):
    variables = os.environ | {"PYTHONPATH": str(old_duckdb)}
    command = [sys.executable, "-c", IN_PYTHON]
    assert answers(command, with_feature, expected, env=variables) == expected


def test_in_r_which_has_no_extension_for_json_or_time_zones(
    with_feature, expected, rscript, tmp_path
):
    command = [rscript, write(tmp_path / "read.R", IN_R)]
    assert answers(command, with_feature, expected) == expected


def test_the_manuals_r_example(simulated, rscript, tmp_path):
    (tmp_path / "fluhouse-home").symlink_to(simulated.path)
    script = write(tmp_path / "example.R", blocks("r", ROOT / "docs" / "clients.md")[0])
    assert "change_1" in subprocess.check_output([rscript, script], cwd=tmp_path, text=True)
