from datetime import date

import duckdb
import pytest

from fluhouse.warehouse.release_checks import faults
from tests.helpers import attempt
from tests.small_hub import ROUND

CUTOFF = date(2019, 1, 2)
NEWEST = "signal = 'flu_admissions' and date = '2018-12-29'"
OLDER = "signal = 'flu_admissions' and date = '2018-12-22' and valid_from = '2019-01-02'"


def edit(home, statement):
    with duckdb.connect(home.published) as database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("statement", "found"),
    [
        ("select 1", []),
        (f"delete from observations where {NEWEST}", ["stale"]),
        (f"update observations set value = null where {NEWEST}", ["stale"]),
        (f"delete from observations where {NEWEST} and location = 'TX'", ["missing"]),
        (f"update observations set value = 10 * value where {NEWEST}", ["jump"]),
        (f"update observations set value = 3 * value where {OLDER}", ["revision"]),
    ],
)
def test_each_fault_is_found_alone(own_copy, statement, found):
    edit(own_copy, statement)
    assert [fault.kind for fault in faults(own_copy, CUTOFF, ["flu_admissions"])] == found


def test_a_partial_release_stops_the_export_unless_forced(own_copy, tmp_path, monkeypatch):
    # Publishing would undo the edit.
    monkeypatch.setattr("fluhouse.pipeline.session.Session.publish", lambda _: False)
    edit(own_copy, f"delete from observations where {NEWEST} and location = 'TX'")
    export = [
        "export",
        "--signal",
        "flu_admissions",
        "--reference-date",
        ROUND,
        "--to",
        tmp_path / "out",
    ]
    assert "the week ending 2018-12-29 lacks TX" in attempt(own_copy, *export).err
    assert not (tmp_path / "out").exists()
    forced = attempt(own_copy, *export, "--force")
    assert (forced.code, "lacks TX" in forced.err) == (0, True)
