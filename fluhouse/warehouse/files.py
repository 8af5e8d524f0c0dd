"""Writes that survive a crash: a file holds either its old content or its new content."""

import os
import re
from pathlib import Path


def flush(path: Path) -> None:
    """Force a file's content, or a folder's list of files, onto the disk."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file under a temporary name and rename it, so that no reader sees half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Delete the drafts of submissions and metadata that a killed process left in a folder."""
    import psutil

    for path in folder.glob(".*"):
        found = re.fullmatch(r"\..+\.(?:csv|parquet|ya?ml)\.(\d{1,9})", path.name)
        if found and not psutil.pid_exists(int(found[1])):
            path.unlink(missing_ok=True)


def version_of(path: Path) -> str:
    """Return a text that changes whenever the file does, made of the file's size and times.

    Like git, this trusts that a file with the same size and times has the same content.
    """
    found = path.stat()
    return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}"
