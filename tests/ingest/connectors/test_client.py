import pytest

from fluhouse import FluhouseError
from fluhouse.ingest.connectors import client
from fluhouse.warehouse.home import Home
from tests.services import Reply


@pytest.fixture
def slept(monkeypatch):
    """The pauses, on a clock that only they move."""

    class Clock(list):
        def sleep(self, seconds):
            self.extend([seconds] if seconds else [])

        def monotonic(self):
            return sum(self)

    monkeypatch.setattr(client, "time", clock := Clock())
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", 1)
    return clock


@pytest.fixture
def ask(services, tmp_path):
    services.hub_files["a"] = "whole"
    made = client.Client(Home(tmp_path), "source", print)

    def get(number=0):
        return made.get(f"{services.url}/flusight/a", {"n": str(number)}, len)

    get.client = made
    return get


def test_it_backs_off_and_obeys_retry_after(services, ask, slept):
    services.faults = {
        1: Reply(status=503),
        2: Reply("who", headers={"Content-Length": 5}),
        3: Reply(status=429, headers={"Retry-After": 40}),
        4: Reply(status=500, headers={"Retry-After": "soon"}),
    }
    assert ask() == b"whole"
    assert slept == [1, 2, 40, 8]


def test_it_gives_up_and_says_why(services, ask, slept):
    services.faults = dict.fromkeys(range(1, 7), Reply(status=502))
    with pytest.raises(FluhouseError, match="answered 502 Bad Gateway"):
        ask()
    services.faults = {7: Reply(status=429, headers={"Retry-After": 7200})}
    with pytest.raises(FluhouseError, match=r"pause of 2\.0 hours"):
        ask()


def test_it_stays_within_every_limit(ask, slept):
    ask.client.limits = [(2, 60), (4, 3600)]
    for number in range(5):
        ask(number)
    assert slept == [60, 3540]


def test_a_key_follows_no_redirect(services, ask):
    ask.client.authorise("token", "k3y")
    services.faults = {1: Reply(status=302, headers={"Location": f"{services.url}/flusight/a"})}
    with pytest.raises(FluhouseError, match="answered 302"):
        ask()
    assert len(services.asked) == 1
