"""Paths in, file contents out: walks folders and opens `.zip` and `.gz` in memory."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from fluhouse.errors import FluhouseError

MAX_BYTES = 2 * 1024**3
MAX_NESTING = 3


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem


def unpack(path: Path) -> Iterator[InputFile]:
    """Each file is named from `path`'s last part on."""
    if not path.exists():
        raise FluhouseError(f"{path} does not exist. Check the path.")
    if not path.is_dir():
        yield from _open(path, path.name)
        return
    for member in sorted(path.rglob("*")):
        relative = member.relative_to(path).as_posix()
        if member.is_file() and not _is_hidden(relative):
            yield from _open(member, f"{path.resolve().name}/{relative}")


def _open(path: Path, name: str) -> Iterator[InputFile]:
    try:
        with path.open("rb") as stream:
            content = _read(stream, name)
    except OSError as error:
        raise FluhouseError(f"{path} cannot be read: {error.strerror}.") from None
    yield from expand(InputFile(name, content))


def expand(file: InputFile, depth: int = 0) -> Iterator[InputFile]:
    """The file itself, or what it holds if it is an archive."""
    if depth > MAX_NESTING:
        raise FluhouseError(f"{file.name} lies in too many archives. Unpack it first.")
    try:
        if file.content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(file.content)) as unzipped:
                content = _read(unzipped, file.name)
            yield from expand(InputFile(file.name, content), depth + 1)
        elif file.content.startswith(b"PK\x03\x04"):
            yield from _members(file, depth)
        else:
            yield file
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise FluhouseError(
            f"{file.name} cannot be unpacked: {error}. Download it again."
        ) from None


def _members(file: InputFile, depth: int) -> Iterator[InputFile]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            yield file
            return
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not member.is_dir() and not _is_hidden(member.filename):
                name = f"{file.name}/{member.filename}"
                with archive.open(member) as stream:
                    content = _read(stream, name)
                yield from expand(InputFile(name, content), depth + 1)


def _read(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    content = bytearray()
    while chunk := stream.read(1 << 24):
        content += chunk
        if len(content) > MAX_BYTES:
            raise FluhouseError(f"{name} is over {MAX_BYTES >> 30} GB unpacked. Split it.")
    return bytes(content)


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
