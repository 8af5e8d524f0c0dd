"""Remembers the user's files as the backup had them when this home last restored or backed up.

That tells a file that was edited here from a file that is merely behind the backup's.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter

from fluhouse.backups.snapshot import Entry
from fluhouse.digests import digest
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

Files = dict[str, Entry]
_BY_BACKUP = TypeAdapter(dict[str, Files])


def read(home: Home, url: str) -> Files:
    """Return the files as last seen. Without a record, every difference counts as an edit."""
    return _all(home).get(digest(url), {})


def write(home: Home, url: str, files: Mapping[str, Entry]) -> None:
    """Record the files that the home and the backup now agree on."""
    write_atomically(_path(home), _BY_BACKUP.dump_json(_all(home) | {digest(url): dict(files)}))


def _all(home: Home) -> dict[str, Files]:
    with suppress(FileNotFoundError, ValueError):
        return _BY_BACKUP.validate_json(_path(home).read_bytes())
    return {}


def _path(home: Home) -> Path:
    return home.path / ".last-backup.json"
