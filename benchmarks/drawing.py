"""How long each view of a report takes to draw in Chromium: `... FILE`."""

import sys
from pathlib import Path

from benchmarks.timing import timed
from tests.browser import drawn, opened

path = Path(sys.argv[1]).resolve()
with opened("about:blank") as page:
    with timed(f"opening {path.stat().st_size / 1e6:.1f} MB"):
        page.goto(path.as_uri())
        drawn(page)
    for view in page.locator("nav button").all_inner_texts()[1:]:
        with timed(view):
            page.click(f"nav button[name='{view}']")
            drawn(page)
    print(f"  {len(page.errors)} console errors, {len(page.outside)} requests")
