import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest import simulator
from fluhouse.warehouse.store import Store
from tests.helpers import write
from tests.invented_hub import ROUNDS, observations, write_hub


def post(services, folder, under=""):
    files = (path for path in folder.rglob("*") if path.is_file())
    services.hub_files = {under + p.relative_to(folder).as_posix(): p.read_bytes() for p in files}


def stored(home, table):
    return Store(home).scan(table).collect()


def test_a_new_hub_is_fetched_by_its_address_and_then_by_its_name(services, home, fetch, tmp_path):
    post(services, write_hub(tmp_path / "any"), "valley/main/")
    address = f"{services.url}/flusight/valley/main"
    with pytest.raises(FluhouseError, match="horizon_0_ends_days"):
        fetch("hub", hub=address)
    assert fetch("hub", "valley-baseline", hub=address).warnings == []
    assert len(stored(home, "reports")) == len(observations())
    assert stored(home, "runs")["reference_date"].n_unique() == len(ROUNDS)
    assert Hubs(home).url_of("valley") == address
    assert fetch("hub", hub="valley").load_ids == []


def test_a_shipped_hub_is_fetched_in_its_own_units(services, home, fetch, tmp_path):
    simulator.write_hubs(tmp_path, simulator.Epidemic(states=["MA"]))
    post(services, tmp_path / "metrocast")
    write(home.settings_file, f"[hubs.metrocast]\nurl = '{services.url}/flusight'")
    fetch("hub", hub="metrocast")
    theirs = pl.read_parquet(tmp_path / "metrocast/target-data/time-series.parquet")
    assert stored(home, "reports")["value"].sum() == pytest.approx(
        theirs["observation"].sum() / 100
    )


@pytest.mark.parametrize(("hub", "told"), [("nope", "no hub 'nope'"), ("{}/flusight/x", "404")])
def test_an_unknown_hub_stores_nothing(services, home, fetch, hub, told):
    with pytest.raises(FluhouseError, match=told):
        fetch("hub", hub=hub.format(services.url))
    assert stored(home, "loads").is_empty()


def test_nssp_gives_three_diseases_in_states_and_areas(services, home, fetch):
    services.most_rows = 2
    services.nhsn_tables["rdmq-nq56"] = pl.DataFrame(
        {"week_end": "2024-01-06T00:00:00.000", "geography": "Texas", "county": county}
        | {"hsa": hsa, "hsa_nci_id": number, "percent_visits_influenza": flu}
        | {"percent_visits_covid": 2.0, "percent_visits_rsv": 0.5}
        for county, hsa, number, flu in [
            ("All", "All", "All", 5.0),
            ("Travis", "Travis (Austin), TX", "425", 4.0),
            ("Hays", "Travis (Austin), TX", "425", 4.0),
            ("Bastrop", "Travis (Austin), TX", "425", None),
        ]
    )
    assert fetch("nssp").warnings == []
    rows = stored(home, "reports")
    assert dict(rows.filter(signal="flu_ed_share")["location", "value"].rows()) == {
        "TX": 0.05,
        "hsa:425": 0.04,
    }
    assert (len(rows), rows["signal"].n_unique()) == (6, 3)
    assert stored(home, "places")["location", "level", "parent"].rows() == [
        ("hsa:425", "hsa", "TX")
    ]
