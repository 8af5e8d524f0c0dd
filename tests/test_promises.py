"""What was released stays: the public names, and each store format's homes."""

import shutil

import pytest

from fluhouse.ingest.unloading import mark
from fluhouse.warehouse.store import FORMAT, Store
from tests.helpers import ROOT, run
from tests.public_surface import surface


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_the_home_of_each_format_opens_whole_with_all_that_was_released(home, number):
    """Each was written from made-up data when its format was new, and is never written again."""
    kept = ROOT / "tests" / "homes" / f"format-{number}"
    shutil.copytree(kept, home.path, dirs_exist_ok=True)
    run(home, "build")
    for query in sorted(kept.glob("expected/*.sql")):
        printed = run(home, "sql", "--format", "csv", query.read_text()).out
        assert printed == query.with_suffix(".csv").read_text(), query.name
    if number == 1:
        # Releases are recorded on this home.
        lists = (path.read_text().splitlines() for path in (ROOT / "tests/released").iterdir())
        released = set().union(*lists)
        assert released
        assert sorted(released - surface(home)) == []
    mark(home, ["1"], is_unloaded=True)
    assert (home.store / "FORMAT").read_text() == f"{FORMAT}\n"
    assert Store(home).unloaded() >= {1}
