"""Which cached fits each model has used, and when. The others are stale."""

import json
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

from fluhouse.digests import digest
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

_USES = "fit-uses"


def note(home: Home, user: tuple[str, ...], version: str, fits: Iterable[str]) -> None:
    """Record that a model has used these fits today. Those of its other versions are forgotten."""
    cache, name = Cache(home, _USES), digest(user)
    known = json.loads(cache.read(name) or "{}")
    days = known["days"] if known.get("version") == version else {}
    days = {fit: day for fit, day in days.items() if (Cache(home, "fits").folder / fit).exists()}
    days |= dict.fromkeys(fits, str(date.today()))
    cache.write(name, json.dumps({"version": version, "days": days}, sort_keys=True).encode())


def recent_files(home: Home, days: int) -> list[Path]:
    """List the fits that were used within some days, and the files that say so."""
    cache, since = Cache(home, _USES), str(date.today() - timedelta(days))
    lists = sorted(cache.folder.glob("[!.]*"))
    uses = (json.loads(cache.read(path.name) or "{}").get("days", {}) for path in lists)
    fits = {Cache(home, "fits").folder / fit for own in uses for fit in own if own[fit] > since}
    return [*lists, *sorted(path for path in fits if path.exists())]
