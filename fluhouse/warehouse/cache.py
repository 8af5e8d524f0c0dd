"""The cache in `work/`: whatever a command keeps there only to save the next one time.

Every entry has one rule of validity. It begins with a checksum of its name, its version and its
content, and an entry whose checksum does not match counts as absent.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from xxhash import xxh3_128

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

_CHECKSUM_BYTES = 16
_BLOCK_BYTES = 2**20


class Cache:
    """The entries of one kind, such as `fits`.

    An entry's `version` is all that its content was made from. Its `repr` is what counts.
    """

    def __init__(self, home: Home, kind: str) -> None:
        self.folder = home.work / "cache" / kind

    def read(self, name: str, version: object = None) -> bytes | None:
        """Return an entry's content, or None if it is absent, damaged or of another version."""
        try:
            kept = (self.folder / name).read_bytes()
        except OSError:
            return None
        content = kept[_CHECKSUM_BYTES:]
        return content if kept[:_CHECKSUM_BYTES] == _checksum(name, version, content) else None

    def write(self, name: str, content: bytes, version: object = None) -> None:
        """Keep `content` in the place of any earlier entry of this name."""
        write_atomically(self.folder / name, _checksum(name, version, content) + content)

    def clear(self) -> None:
        """Delete every entry of this kind."""
        shutil.rmtree(self.folder, ignore_errors=True)


def digest_of_files(*paths: Path) -> str:
    """Digest files that other programs must open as they are, such as a database.

    An entry with this digest in its version vouches for the files. An absent file counts as empty.
    """
    digest = xxh3_128()
    for path in paths:
        with suppress(FileNotFoundError), path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                digest.update(block)
    return digest.hexdigest()


def _checksum(name: str, version: object, content: bytes) -> bytes:
    checksum = xxh3_128(repr((name, version)).encode())
    checksum.update(content)
    return checksum.digest()
