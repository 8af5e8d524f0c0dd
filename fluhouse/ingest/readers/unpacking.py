"""Paths in, file contents out: walks folders and opens archives and workbooks in memory."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import limits, workbooks

# Excel's format before 2007, which is also the wrapper of a workbook with a password.
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class InputFile:
    """A file's name and content, held in memory."""

    name: str
    content: bytes
    # For a workbook's sheet, which we turned into text: the workbook's name.
    workbook: str | None = None
    # The nearest folders that it lies in.
    folders: tuple[str, ...] = ()
    # Where it lies on the disk, unless it came out of an archive.
    path: Path | None = None

    @property
    def stem(self) -> str:
        """The file's or workbook's name without folders, extension or `.gz`."""
        return PurePosixPath((self.workbook or self.name).removesuffix(".gz")).stem


def unpack(path: Path, skipping: Sequence[Path] = ()) -> Iterator[InputFile]:
    """List the files in a file, folder or archive.

    Each file is named from `path`'s last part on. Folders in `skipping` are passed over.
    """
    if not path.exists():
        raise FluhouseError(f"{path} does not exist. Check the path.")
    if not path.is_dir():
        yield from expand(read_file(path, path.name))
        return
    for member in sorted(path.rglob("*")):
        relative = member.relative_to(path).as_posix()
        if member.is_file() and not (is_hidden(relative) or {*skipping} & {*member.parents}):
            yield from expand(read_file(member, f"{path.resolve().name}/{relative}"))


def read_file(path: Path, name: str) -> InputFile:
    """Read a file as it lies on the disk, still packed if it is an archive."""
    try:
        limits.check_size(name, path.stat().st_size)
        with path.open("rb") as stream:
            content = _read(stream, name)
    except OSError as error:
        raise FluhouseError(f"{path} cannot be read: {error.strerror}.") from None
    return InputFile(name, content, folders=path.absolute().parts[-4:-1], path=path)


def expand(file: InputFile, depth: int = 0) -> Iterator[InputFile]:
    """Yield the file itself, or the files in it if it is an archive or a workbook."""
    if depth > limits.MAX_NESTING:
        raise FluhouseError(f"{file.name} lies in too many archives. Unpack it first.")
    try:
        if file.content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(file.content)) as unzipped:
                content = _read(unzipped, file.name)
            yield from expand(replace(file, content=content), depth + 1)
        elif file.content.startswith(b"PK\x03\x04"):
            yield from _members(file, depth)
        elif file.content.startswith(_OLD_WORKBOOK) and file.name.lower().endswith(("xls", "xlsx")):
            yield from _sheets(file)
        else:
            yield file
    except (zipfile.BadZipFile, OSError, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise FluhouseError(
            f"{file.name} cannot be unpacked: {error}. Download it again."
        ) from None


def _members(file: InputFile, depth: int) -> Iterator[InputFile]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if "xl/workbook.xml" in archive.namelist():
            limits.check_size(file.name, size, limits.MAX_WORKBOOK_BYTES)
            yield from _sheets(file)
            return
        limits.check_size(file.name, size, limits.MAX_ARCHIVE_BYTES)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not member.is_dir() and not is_hidden(member.filename):
                name = f"{file.name}/{member.filename}"
                limits.check_size(name, member.file_size)
                with archive.open(member) as stream:
                    content = _read(stream, name)
                yield from expand(InputFile(name, content), depth + 1)


def _sheets(file: InputFile) -> Iterator[InputFile]:
    found = dict(workbooks.sheets(file.name, file.content))
    for title, text in found.items():
        yield InputFile(
            f"{file.name}, sheet {title}" if len(found) > 1 else file.name, text, file.name
        )


def _read(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    content = bytearray()
    while chunk := stream.read(1 << 24):
        content += chunk
        limits.check_size(name, len(content))
    return bytes(content)


def is_hidden(name: str) -> bool:
    """Tell whether any part of a path is hidden, an Office lock file or macOS's metadata."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(name).parts)
