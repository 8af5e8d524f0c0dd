"""HTTP for every connector: paced, retried, and resumed from the replies that it has kept."""

import hashlib
import shutil
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

import fluhouse
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.files import write_atomically

_TRIES = 6
_BACKOFF_SECONDS = 1.0
_TIMEOUT_SECONDS = 60
# Older replies would be mixed with a source that has moved on.
_KEPT_SECONDS = 24 * 3600


class Busy(Exception):
    """Raised by a check for a reply that says to come back later."""


class Client:
    def __init__(self, folder: Path, requests_per_minute: float, contact: str | None) -> None:
        self._folder, self._pause, self._last = folder, 60 / requests_per_minute, -float("inf")
        self._retry = Retry(
            _TRIES - 1,
            backoff_factor=_BACKOFF_SECONDS,
            status_forcelist=(429, 500, 502, 503, 504),
            raise_on_status=False,
        )
        self._session = requests.Session()
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=self._retry))
        agent = f"fluhouse/{fluhouse.__version__}"
        self._session.headers["User-Agent"] = f"{agent} ({contact})" if contact else agent

    def get(
        self, url: str, parameters: Mapping[str, str], check: Callable[[bytes], object]
    ) -> bytes:
        """A reply that passed `check`, which raises ValueError or `Busy`."""
        kept = self._folder / hashlib.sha256(repr((url, parameters)).encode()).hexdigest()
        if kept.exists() and time.time() - kept.stat().st_mtime < _KEPT_SECONDS:
            return kept.read_bytes()
        try:
            content = self._checked(url, parameters, check)
        except (requests.RequestException, ValueError) as error:
            raise FluhouseError(
                f"{urlsplit(url).hostname} {_cause(error)}. Nothing was loaded. Check the address "
                "under [fetch] in fluhouse.toml, and run the command again to go on from here."
            ) from None
        write_atomically(kept, content)
        return content

    def forget(self) -> None:
        """Once all is loaded, so that the next fetch asks anew."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _checked(
        self, url: str, parameters: Mapping[str, str], check: Callable[[bytes], object]
    ) -> bytes:
        for attempt in range(_TRIES):
            time.sleep(max(self._last + self._pause - time.monotonic(), 0))
            self._last = time.monotonic()
            reply = self._session.get(url, params=parameters, timeout=_TIMEOUT_SECONDS)
            reply.raise_for_status()
            try:
                check(reply.content)
            except Busy:
                asked = reply.headers.get("Retry-After", "")
                time.sleep(int(asked) if asked.isdecimal() else _BACKOFF_SECONDS * 2**attempt)
            else:
                return reply.content
        raise ValueError(f"it was busy {_TRIES} times")


def _cause(error: Exception) -> str:
    """Without the library's own text, which quotes the whole address."""
    if isinstance(error, requests.HTTPError):
        return f"answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.RequestException):
        return f"could not be reached, or broke off ({type(error).__name__})"
    return f"gave no usable reply: {str(error).rstrip('.')}"
