"""Sends alerts through Apprise, each once to each address."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import polars as pl

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.phrases import count
from fluhouse.report.reading import Row
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings, setting_error
from fluhouse.warehouse.store import Store

URLS_VARIABLE = "FLUHOUSE_ALERT_URLS"
_IDENTITY = ("signal", "location", "kind", "threshold", "date")


@dataclass(frozen=True)
class Address:
    """One place that alerts go to. Its URL may hold a secret, and so is never stored or shown."""

    service: Any
    digest: str
    # Such as "address 1 under [alerts]".
    label: str


def addresses(home: Home) -> list[Address]:
    """Read the addresses in the settings and the environment, and refuse one that is not valid."""
    given = {
        "under [alerts]": read_settings(home).alerts.urls,
        f"in {URLS_VARIABLE}": os.environ.get(URLS_VARIABLE, "").split(),
    }
    found = {}
    for where, urls in given.items():
        for number, url in enumerate(urls, 1):
            import apprise  # Most homes have no address, and it is slow to import.

            # A long list is split over several messages, where the service would cut it short.
            if (service := apprise.Apprise.instantiate(url)) is None:
                cause = f"Address {number} {where} is not one of Apprise's URLs, such as mailto://"
                if url in given["under [alerts]"]:
                    raise setting_error(home, ["alerts", "urls"], cause)
                raise FluhouseError(f"{cause}. Correct it and run again.")
            service.overflow_mode = apprise.OverflowMode.SPLIT
            found[url] = Address(service, digest(url), f"address {number} {where}")
    return list(found.values())


def send(
    home: Home, to: Sequence[Address], alerts: Sequence[Row], day: date, is_simulated: bool
) -> tuple[int, list[str]]:
    """Send each address one message with the alerts that it has not had.

    Return how many alerts went out, and a sentence for each address that could not be reached.
    """
    import apprise

    store, kinds = Store(home), read_settings(home).alerts.kinds
    had = set(store.scan("sent_alerts").select("address_digest", *_IDENTITY).collect().rows())
    sent: set[int] = set()
    failures = []
    for address in to:
        new = [
            alert
            for alert in alerts
            if alert["kind"] in kinds and (address.digest, *map(alert.get, _IDENTITY)) not in had
        ]
        if not new:
            continue
        title = f"{'Simulated data: ' * is_simulated}{count(len(new), 'fluhouse alert')}, {day}"
        body = "\n\n".join(alert["message"] for alert in new)
        # As text, so that a service which takes HTML or Markdown gets users' names escaped.
        if apprise.Apprise(address.service).notify(
            body, title, body_format=apprise.NotifyFormat.TEXT
        ):
            sent_at = datetime.now(UTC).replace(tzinfo=None)
            rows = pl.DataFrame(new, infer_schema_length=None)
            rows = rows.with_columns(address_digest=pl.lit(address.digest), sent_at=sent_at)
            store.commit({"sent_alerts": [rows]})
            sent |= set(map(id, new))
        else:
            failures.append(
                f"{count(len(new), 'alert')} did not reach {address.label} "
                f"({address.service.service_name}). The next run sends them again."
            )
    return len(sent), failures
