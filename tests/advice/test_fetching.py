"""Advice from `fluhouse fetch`, followed against the stand-ins for the services."""

import sys
from datetime import date, timedelta

import polars as pl
import pytest

from fluhouse.ingest.connectors import client
from tests.services import serving

WEEKS = [date(2024, 1, 6) + timedelta(weeks=n) for n in range(6)]


@pytest.fixture
def services(user, monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", 0)
    for variable in ("DELPHI_EPIDATA_KEY", "SOCRATA_APP_TOKEN"):
        monkeypatch.delenv(variable, raising=False)
    with serving() as served:
        user.save("home/fluhouse.toml", served.settings)
        yield served


def post_admissions(services, value):
    table = pl.DataFrame(
        {"weekendingdate": f"{week}T00:00:00.000", "jurisdiction": "OH"}
        | {"totalconfflunewadm": value, "totalconfflunewadmperchosprep": 90.0}
        | {"totalconfc19newadm": 7.0, "totalconfrsvnewadm": 2.0}
        for week in WEEKS
    )
    services.nhsn_tables = dict.fromkeys(["mpgq-jmmr", "ua7e-t2fy"], table)


def test_a_feeds_restatement_is_forced(user, services):
    post_admissions(services, 100.0)
    user.run("fetch nhsn")
    post_admissions(services, 900.0)
    assert "fetch it again with --force" in user.refusal("fetch nhsn")
    assert "flu_admissions 900.0" not in user.stored("signal value")
    user.run("fetch nhsn --force")
    assert user.stored("signal value").count("flu_admissions 900.0") == len(WEEKS)


def test_a_corrected_address_is_fetched(user, services):
    post_admissions(services, 100.0)
    user.save("home/fluhouse.toml", services.settings.replace("/nhsn'", "/flusight'"))
    assert "Check the address under [fetch] in fluhouse.toml" in user.refusal("fetch nhsn")
    user.save("home/fluhouse.toml", services.settings)
    user.run("fetch nhsn")
    assert user.stored("signal value").count("flu_admissions 100.0") == len(WEEKS)


def test_an_earlier_day_finds_issues(user, services):
    issue = {"release_date": "2024-01-12", "region": "nat", "issue": 202401, "epiweek": 202401}
    services.issues = pl.DataFrame([issue | {"wili": 2.5}])
    command = "fetch fluview --api v3 --levels nation --from"
    assert "Try an earlier --from" in user.refusal(f"{command} 2024-03-01")
    user.run(f"{command} 2024-01-01")
    assert user.stored() == ["wili US 2024-01-06 2.5"]


def test_a_contact_is_sent_to_wikimedia(user, services):
    services.views, advice = {"Influenza": {WEEKS[0]: 9}}, "Set `contact` under [fetch]"
    user.save("home/fluhouse.toml", services.settings.replace("contact", "# contact"))
    assert advice in user.run("fetch pageviews")
    user.save("home/fluhouse.toml", services.settings)
    assert advice not in user.run("fetch pageviews")
    assert "flu@example.org" in services.asked[-1][2]["User-Agent"]


def test_a_table_of_similarities_stands_in_for_the_extra(user, monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    user.save("searches.csv", "Week,cough\n2024-02-04,3")
    user.run("load searches.csv")
    assert "the columns query and similarity" in user.refusal("fetch similarity")
    user.save("near.csv", "query,similarity\ncough,0.5")
    user.run("load near.csv")
    assert user.stored("query measure value", "query_scores") == ["cough similarity 0.5"]
