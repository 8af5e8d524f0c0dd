"""A backup's folder or bucket, through fsspec.

`contents/` and `fits/` hold files under their checksums. `snapshots/` holds a numbered list of
them for each backup, which is written last and never replaced.
"""

import hashlib
import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from fluhouse.backups.snapshot import Entry, Snapshot
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.files import flush

CONTENTS, FITS, _SNAPSHOTS = "contents", "fits", "snapshots"
# These write an object whole or not at all, and can refuse to replace it.
_OBJECT_STORES = {"s3", "gs", "abfs"}
_AT_ONCE = 8
Item = TypeVar("Item")


class Remote:
    """The place that backups go to. Every failure there becomes an error for the user."""

    def __init__(self, url: str) -> None:
        import fsspec

        self.url = url
        try:
            self._fs, root = fsspec.url_to_fs(
                url, skip_instance_cache=True, use_listings_cache=False
            )
        except ImportError as error:
            is_s3 = url.startswith("s3")
            way_out = "Run `pip install 'fluhouse[s3]'`." if is_s3 else f"{error}."
            raise FluhouseError(f"{url} needs a package that is not installed. {way_out}") from None
        except Exception as error:
            raise FluhouseError(
                f"{url} cannot be opened: {error}. Give a folder or s3://..."
            ) from None
        self._root = root.rstrip("/")
        names = self._fs.protocol
        self._protocols = {names} if isinstance(names, str) else set(names)

    def newest(self) -> tuple[int, Snapshot | None]:
        """Return the last backup with its number, or 0 and None if there is none."""
        names = (re.fullmatch(r"(\d+)\.json", name) for name in self.sizes(_SNAPSHOTS))
        if not (number := max((int(name[1]) for name in names if name), default=0)):
            return 0, None
        with self._reaching():
            checksum, _, content = self._fs.cat_file(path := self._snapshot(number)).partition(
                b"\n"
            )
        with suppress(ValueError):
            if checksum == hashlib.sha256(content).hexdigest().encode():
                return number, Snapshot.model_validate_json(content)
        raise FluhouseError(
            f"{path} is damaged, or a newer fluhouse wrote it. Nothing was changed. Upgrade, or "
            "delete that file to fall back on the backup before it."
        )

    def add(self, number: int, snapshot: Snapshot) -> bool:
        """Write a backup's list. Return False if another backup has taken its number."""
        path, text = self._snapshot(number), snapshot.model_dump_json().encode()
        content = hashlib.sha256(text).hexdigest().encode() + b"\n" + text
        with self._reaching():
            try:
                self._create(path, content)
            except OSError:
                # Servers refuse to replace a file with errors of different kinds.
                if not self._fs.exists(path):
                    raise
            return self._fs.cat_file(path) == content

    def sizes(self, folder: str) -> dict[str, int]:
        """List a folder's files with their sizes."""
        with self._reaching():
            try:
                found = self._fs.ls(f"{self._root}/{folder}", detail=True)
            except FileNotFoundError:
                return {}
        return {each["name"].rpartition("/")[2]: each["size"] for each in found}

    def upload(self, folder: str, files: dict[Entry, Path]) -> None:
        """Store files under their checksums."""

        def put(entry: Entry) -> None:
            content = files[entry].read_bytes()
            if hashlib.sha256(content).hexdigest() != entry.sha256:
                raise FluhouseError(f"{files[entry]} changed during the backup. Run it again.")
            self._fs.pipe_file(path := f"{self._root}/{folder}/{entry.sha256}", content)
            if "file" in self._protocols:
                flush(Path(path))

        with self._reaching():
            self._make_folder(folder)
            _each(put, files)

    def download(self, folder: str, entries: Iterable[Entry], to: Path | None) -> list[Entry]:
        """Save files in `to` under their checksums, or only check them. Return the faulty ones."""

        def is_sound(entry: Entry) -> bool:
            try:
                content = self._fs.cat_file(f"{self._root}/{folder}/{entry.sha256}")
            except FileNotFoundError:
                return False
            if (is_same := hashlib.sha256(content).hexdigest() == entry.sha256) and to:
                (to / entry.sha256).write_bytes(content)
            return is_same

        with self._reaching():
            wanted = list(dict.fromkeys(entries))
            return [
                e for e, is_same in zip(wanted, _each(is_sound, wanted), strict=True) if not is_same
            ]

    def delete(self, folder: str, names: Iterable[str]) -> None:
        """Delete files that no backup needs. Those that cannot be deleted only take room."""
        with suppress(FluhouseError), self._reaching():
            _each(lambda name: self._fs.rm_file(f"{self._root}/{folder}/{name}"), names)

    def _snapshot(self, number: int) -> str:
        return f"{self._root}/{_SNAPSHOTS}/{number:06d}.json"

    def _make_folder(self, folder: str) -> None:
        # An object store has no folders, and would make a mistyped bucket.
        if not self._protocols & _OBJECT_STORES:
            self._fs.makedirs(f"{self._root}/{folder}", exist_ok=True)

    def _create(self, path: str, content: bytes) -> None:
        """Write a file whole, unless it exists."""
        if self._protocols & _OBJECT_STORES:
            self._fs.pipe_file(path, content, mode="create")
            return
        self._make_folder(_SNAPSHOTS)
        self._fs.pipe_file(draft := f"{path}.{uuid.uuid4().hex}", content)
        try:
            if "file" in self._protocols:
                flush(Path(draft))
                # Unlike a rename, a link never replaces a file. Some drives have no links.
                with suppress(OSError):
                    os.link(draft, path)
            if not self._fs.exists(path):
                self._fs.mv(draft, path)
        finally:
            with suppress(FileNotFoundError):
                self._fs.rm_file(draft)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except FluhouseError:
            raise
        except Exception as error:
            # Each provider has errors of its own. Any query is left out, since it may be signed.
            cause = re.sub(r"\?\S+", "", str(error)).rstrip(".") or type(error).__name__
            raise FluhouseError(
                f"{self.url} could not be used: {cause}. No earlier backup is harmed. Check the "
                "address, the network and your credentials, and run the command again."
            ) from None


def _each(work: Callable[[Item], Any], items: Iterable[Item]) -> list[Any]:
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
