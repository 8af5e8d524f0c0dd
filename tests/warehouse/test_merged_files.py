from datetime import date, timedelta

from fluhouse.warehouse.merged_files import FILES_TO_ONE
from tests.helpers import run, sql, write
from tests.steps import pipeline

HEADER = "signal,location,date,value,as_of"


def test_many_small_loads_are_read_whole_also_after_a_copy_is_damaged(home, tmp_path):
    n_loads = FILES_TO_ONE + 2
    with pipeline(home) as steps:
        for number in range(n_loads):
            week = date(2020, 1, 4) + timedelta(weeks=number)
            path = write(tmp_path / f"{number}.csv", f"{HEADER}\nx,MA,{week},{number},{week}")
            steps.load(paths=[str(path)])
        steps.publish()
    query = "select list(value order by date) from observations"
    assert sql(home, query) == [(list(range(n_loads)),)]

    copies = list((home.work / "cache/merged").glob("*.parquet"))
    assert copies
    for path in copies:
        path.write_bytes(b"damaged")
    run(home, "unload", "1")
    assert sql(home, query) == [(list(range(1, n_loads)),)]
