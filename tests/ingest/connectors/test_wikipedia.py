"""The walk, against a stand-in on loopback and, on request, a real MediaWiki."""

import os

import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.store import Store
from tests import mediawiki
from tests.helpers import write
from tests.services import Reply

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


@pytest.fixture(autouse=True)
def wiki(services):
    services.wiki = answer


def assert_whole(home):
    links = set(Store(home).scan("wikipedia_links").collect()["article", "link"].rows())
    categories = set(Store(home).scan("wikipedia_categories").collect()["page", "category"].rows())
    assert links == {("Influenza", title) for title in ("Influenza", "Fever", *MANY)}
    assert categories == {(p, c) for p, own in CATEGORIES.items() for c in own if c != HIDDEN}


def test_it_waits_out_overload_and_follows_redirects_and_continuations(services, home, fetch):
    lagging = Reply('{"error": {"code": "maxlag"}}', headers={"Retry-After": 0})
    services.faults = {2: Reply(status=429), 4: Reply(status=503), 7: lagging}
    fetch("wikipedia", "Grippe")
    assert_whole(home)
    assert all("flu@example.org" in headers["User-Agent"] for *_, headers in services.asked)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (Reply('{"query": {"pa'), "cut short"),
        (Reply('{"error": {"code": "x", "info": "Bad luck."}}'), "Bad luck"),
        (Reply(status=403), "answered 403"),
    ],
)
def test_a_bad_reply_stops_it_and_the_next_run_goes_on(services, home, fetch, fault, message):
    services.faults = {12: fault}
    with pytest.raises(FluhouseError, match=message):
        fetch("wikipedia", "Grippe")
    fetch("wikipedia", "Grippe")
    assert_whole(home)
    resumed = len(services.asked)
    fetch("wikipedia", "Grippe")
    assert len(services.asked) - resumed == resumed - 1


def test_an_unknown_article_is_named(fetch):
    with pytest.raises(FluhouseError, match="no article 'Influensa'"):
        fetch("wikipedia", "Influensa")


@pytest.mark.skipif(not os.environ.get("MEDIAWIKI"), reason="set MEDIAWIKI to MediaWiki's folder")
def test_a_real_mediawiki(home, fetch, tmp_path):
    texts = {title: "".join(f"[[{c}]]" for c in own) for title, own in CATEGORIES.items()}
    texts["Influenza"] += "".join(f"[[{link}]]" for link in LINKS["Influenza"])
    # Over 500 links make it continue.
    texts["Influenza"] += "".join(f"[[Absent {n}]]" for n in range(500))
    texts |= {title: f"#REDIRECT [[{to}]]" for title, to in REDIRECTS.items()}
    with mediawiki.serving(tmp_path, texts | {HIDDEN: "__HIDDENCAT__"}) as url:
        write(home.settings_file, f"[fetch]\nwikipedia_url = '{url}'\nrequests_per_minute = 1e6")
        fetch("wikipedia", "grippe")
    assert_whole(home)
