"""HTTP for every connector: paced, retried, and resumed from the replies that it has kept."""

import json
import re
import textwrap
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from http import HTTPStatus
from importlib.metadata import version
from urllib.parse import quote, urlsplit

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

# Once a request has used all its tries, the service is likely down, and the next ones get few.
_TRIES, _TRIES_WHEN_DOWN = 6, 2
_BACKOFF_SECONDS = 1.0
_TIMEOUT_SECONDS = 300
_LONGEST_WAIT_SECONDS = 3600
_LONGEST_REASON = 300
# Socrata answers 202 while it is still working on a query.
_PASSING_FAULTS = (202, 408, 429, 500, 502, 503, 504)

# At most so many requests in so many seconds.
Limit = tuple[int, float]
# Raises ValueError or `Busy` for a reply that must not be used.
Check = Callable[[bytes], object]


class Busy(Exception):
    """Raised by a check for a reply that says to come back later."""


class NotFound(FluhouseError):
    """A 404, for callers to whom it means that there is nothing."""


class Client:
    """An HTTP client for one source. `name` keeps its cached replies apart from others'."""

    def __init__(
        self, home: Home, name: str, tell: Callable[[str], None], contact: str | None = None
    ) -> None:
        self.tell = tell
        self.limits: Sequence[Limit] = ()
        # Older replies would be mixed with a source that has moved on.
        self.kept_seconds = 3600
        self._replies, self._tags = Cache(home, f"replies/{name}"), Cache(home, "tags")
        self._new_tags: dict[str, tuple[str, Callable[[], object]]] = {}
        self._sent: list[float] = []
        self._key, self._tries = "", _TRIES
        self._session = requests.Session()
        agent = f"fluhouse/{version('fluhouse')}"
        self._session.headers["User-Agent"] = f"{agent} ({contact})" if contact else agent

    def authorise(self, header: str, key: str, prefix: str = "") -> None:
        """Send a key with each request. It goes in a header, since addresses end up in logs."""
        self._key = key
        self._session.headers[header] = prefix + key

    def get(self, url: str, parameters: Mapping[str, str], check: Check) -> bytes:
        """Download a reply, or reuse the one that an interrupted fetch has lately saved."""
        name = digest(url, parameters)
        if (content := self._replies.read(name)) is not None and (
            time.time() - (self._replies.folder / name).stat().st_mtime < self.kept_seconds
        ):
            return content
        self._replies.write(name, content := self._reply(url, parameters, {}, check).content)
        return content

    def get_if_changed(self, url: str, check: Check, stored: Callable[[], object]) -> bytes | None:
        """Download a file, or return None if it is as it was at the last `finish`.

        `stored` says what the store holds of the file. If that has changed, so has the answer.
        """
        tag = self._tags.read(digest(url), stored())
        reply = self._reply(url, {}, {"If-None-Match": tag.decode()} if tag else {}, check)
        self._new_tags[url] = reply.headers.get("ETag", ""), stored
        return None if reply.status_code == HTTPStatus.NOT_MODIFIED else reply.content

    def forget_tag(self, url: str) -> None:
        """Make the next request for this file download it, even if it has not changed."""
        self._tags.write(digest(url), b"")
        self._new_tags.pop(url, None)

    def finish(self) -> None:
        """Save the files' tags and delete the saved replies. Call it after the load succeeded."""
        for url, (tag, stored) in self._new_tags.items():
            if tag:
                self._tags.write(digest(url), tag.encode(), stored())
        self.forget()

    def forget(self) -> None:
        """Delete the saved replies, so that the next fetch asks anew."""
        self._replies.clear()

    def _reply(
        self, url: str, parameters: Mapping[str, str], headers: Mapping[str, str], check: Check
    ) -> requests.Response:
        tries, self._tries = self._tries, _TRIES
        for attempt in range(1, tries + 1):
            self._keep_pace()
            asked_wait = None
            try:
                # A redirect could carry the key to another host.
                reply = self._session.get(
                    url,
                    params=parameters,
                    headers=headers,
                    timeout=_TIMEOUT_SECONDS,
                    allow_redirects=not self._key,
                )
                asked_wait = _retry_after(reply)
                if reply.status_code == HTTPStatus.NOT_MODIFIED and headers:
                    return reply
                if reply.status_code == HTTPStatus.OK:
                    self._check(reply.content, check)
                    return reply
                cause = _status(reply) + _reason(self._without_key(reply.text[:100_000]))
                if reply.status_code not in _PASSING_FAULTS:
                    kind = NotFound if reply.status_code == HTTPStatus.NOT_FOUND else FluhouseError
                    raise kind(self._message(url, cause))
            except Busy:
                cause = "is busy"
            except requests.RequestException as error:
                # Without the library's own text, which quotes the whole address.
                cause = f"could not be reached, or broke off ({type(error).__name__})"
            except ValueError as error:
                cause = f"gave no usable reply: {str(error).rstrip('.')}"
                break
            wait = _BACKOFF_SECONDS * 2 ** (attempt - 1) if asked_wait is None else asked_wait
            if wait > _LONGEST_WAIT_SECONDS:
                cause += f", and asks for a pause of {wait / 3600:.1f} hours"
                break
            if attempt < tries:
                told = f"{urlsplit(url).hostname} {cause}. Trying again in {wait:.0f} s"
                self.tell(self._without_key(told))
                time.sleep(wait)
        else:
            self._tries = _TRIES_WHEN_DOWN
        raise FluhouseError(self._message(url, cause))

    def _check(self, content: bytes, check: Check) -> None:
        """Run a check on a reply with the key masked.

        The check's message may quote the start of the reply, which could cut a key in two.
        """
        check(content.replace(self._key.encode(), b"(the key)") if self._key else content)

    def _keep_pace(self) -> None:
        due = (self._sent[-n] + span for n, span in self.limits if len(self._sent) >= n)
        wait = max(max(due, default=0) - time.monotonic(), 0)
        if wait > 10:
            self.tell(f"Waiting {wait:.0f} s, to stay within the service's limit")
        time.sleep(wait)
        self._sent.append(time.monotonic())

    def _message(self, url: str, cause: str) -> str:
        address = urlsplit(url)
        return self._without_key(
            f"{address.hostname}{address.path} {cause}. Check the address "
            "under [fetch] in fluhouse.toml and any key, and run it again to go on from here."
        )

    def _without_key(self, text: str) -> str:
        if not self._key:
            return text
        for spelling in (self._key, quote(self._key, safe=""), json.dumps(self._key)[1:-1]):
            text = text.replace(spelling, "(the key)")
        return text


def _status(reply: requests.Response) -> str:
    with suppress(ValueError):
        return f"answered {reply.status_code} {HTTPStatus(reply.status_code).phrase}"
    return f"answered {reply.status_code}"


def _reason(body: str) -> str:
    """Extract what a service says of its refusal, in JSON, HTML or plain text."""
    with suppress(ValueError, RecursionError):
        if isinstance(said := json.loads(body), dict):
            found = (said.get(name) for name in ("message", "detail", "error", "title"))
            body = str(next((text for text in found if text and text is not True), ""))
    text = " ".join(re.sub(r"(?is)<(script|style)\b.*?</\1>|<[^<>]*>", " ", body).split())
    return f", and says '{textwrap.shorten(text, _LONGEST_REASON)}'" if text else ""


def _retry_after(reply: requests.Response) -> float | None:
    with suppress(KeyError, InvalidHeader):
        return Retry().parse_retry_after(reply.headers["Retry-After"])
    return None
