"""The walk, against a stand-in on loopback and, on request, a real MediaWiki."""

import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.connectors import client, wikipedia
from tests import mediawiki
from tests.helpers import run, sql, write

MANY = [f"Strain {n:02d}" for n in range(60)]
LINKS = {"Influenza": ["Grippe", "Fever", "Pyrexia", "No such page", *MANY]}
REDIRECTS = {"Grippe": "Influenza", "Pyrexia": "Fever"}
HIDDEN = "Category:Stubs"
CATEGORIES = {
    "Influenza": ["Category:Viruses", HIDDEN],
    "Fever": ["Category:Symptoms", HIDDEN],
    **{title: ["Category:Viruses"] for title in MANY},
    "Category:Viruses": ["Category:Medicine"],
    "Category:Symptoms": ["Category:Medicine", "Category:Unwritten"],
    "Category:Medicine": ["Category:Viruses"],
}


def answer(asked):
    """Seven items a reply, so that most need continuing."""
    titles, prop, start = asked["titles"].split("|"), asked["prop"], int(asked.get("next", 0))
    assert len(titles) <= 50
    targets = sorted({REDIRECTS.get(title, title) for title in titles})
    items = [
        (t, item) for t in targets for item in (LINKS if prop == "links" else CATEGORIES).get(t, [])
    ]
    items = [pair for pair in items if pair[1] != HIDDEN or asked.get("clshow") != "!hidden"]
    pages = [
        {
            "title": t,
            prop: [{"title": item} for page, item in items[start : start + 7] if page == t],
        }
        | ({} if t in CATEGORIES else {"missing": True})
        for t in targets
    ]
    moves = [{"from": title, "to": REDIRECTS[title]} for title in titles if title in REDIRECTS]
    more = {"continue": {"next": str(start + 7)}} if start + 7 < len(items) else {}
    return {"query": {"redirects": moves, "pages": pages}, **more}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.agents.append(self.headers["User-Agent"])
        asked = dict(parse_qsl(urlsplit(self.path).query))
        usual = 200, json.dumps(answer(asked))
        status, body = self.server.faults.get(len(self.server.agents), usual)
        self.send_response(status)
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", 0)
    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.agents, served.faults = [], {}
        served.url = f"http://127.0.0.1:{served.server_port}/api.php"
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def walk(url, folder, article="Grippe"):
    paths = wikipedia.fetch(client.Client(folder / "kept", 1e6, None), url, article, folder, print)
    return [set(pl.read_parquet(path).rows()) for path in paths]


def assert_whole(links, categories):
    assert links == {("Influenza", title) for title in ("Influenza", "Fever", *MANY)}
    assert categories == {(p, c) for p, own in CATEGORIES.items() for c in own if c != HIDDEN}


def test_it_waits_out_overload_and_follows_redirects_and_continuations(server, tmp_path):
    server.faults = {2: (429, ""), 4: (503, ""), 7: (200, '{"error": {"code": "maxlag"}}')}
    assert_whole(*walk(server.url, tmp_path))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((200, '{"query": {"pa'), "cut short"),
        ((200, '{"error": {"code": "x", "info": "Bad luck."}}'), "Bad luck"),
        ((403, ""), "answered 403"),
    ],
)
def test_a_bad_reply_stops_it_and_the_next_run_goes_on(server, tmp_path, fault, message):
    (tmp_path / "undisturbed").mkdir()
    walk(server.url, tmp_path / "undisturbed")
    needed = len(server.agents)
    server.faults = {needed + 12: fault}
    with pytest.raises(FluhouseError, match=message):
        walk(server.url, tmp_path)
    assert_whole(*walk(server.url, tmp_path))
    assert len(server.agents) == 2 * needed + 1


def test_an_unknown_article_is_named(server, tmp_path):
    with pytest.raises(FluhouseError, match="no article 'Influensa'"):
        walk(server.url, tmp_path, "Influensa")


def test_the_command_publishes_distances(server, own_copy):
    settings = f"[fetch]\nwikipedia_url = '{server.url}'\ncontact = 'flu@example.org'\n"
    write(own_copy.settings_file, settings + "requests_per_minute = 1e6")
    run(own_copy, "fetch", "wikipedia", "Influenza")
    assert sql(own_copy, "select distance from wikipedia_distances where article = 'Fever'") == [
        (2,)
    ]
    assert all("flu@example.org" in agent for agent in server.agents)
    assert not list((own_copy.work / "fetch").rglob("*"))


@pytest.mark.skipif(not os.environ.get("MEDIAWIKI"), reason="set MEDIAWIKI to MediaWiki's folder")
def test_a_real_mediawiki(tmp_path):
    texts = {title: "".join(f"[[{c}]]" for c in own) for title, own in CATEGORIES.items()}
    texts["Influenza"] += "".join(f"[[{link}]]" for link in LINKS["Influenza"])
    # Over 500 links make it continue.
    texts["Influenza"] += "".join(f"[[Absent {n}]]" for n in range(500))
    texts |= {title: f"#REDIRECT [[{to}]]" for title, to in REDIRECTS.items()}
    with mediawiki.serving(tmp_path, texts | {HIDDEN: "__HIDDENCAT__"}) as url:
        assert_whole(*walk(url, tmp_path, "grippe"))
