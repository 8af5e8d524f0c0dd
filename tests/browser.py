"""A page in headless Chromium, with its errors and its requests to other places."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def opened(address):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(120_000)
        page.errors, page.outside = [], []
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and page.errors.append(said.text))

        def refuse(route):
            page.outside.append(route.request.url)
            route.fulfill(json={})

        page.route(lambda url: url.startswith("http") and "//127.0.0.1:" not in url, refuse)
        page.goto(address)
        yield page
        browser.close()


def drawn(page):
    """Wait until the report shows what its address says."""
    page.wait_for_function(
        "() => document.querySelector('main').dataset.shown === location.hash", polling=20
    )
