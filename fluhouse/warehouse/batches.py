"""The store's batch folders: their names, their checksums, and the line in which they follow.

Two copies of a home may each write a batch 7. So a batch's name also has a digest of its content,
and it names the batch before it. Copying one store over the other then loses neither.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, TypeAdapter

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.warehouse import schemas
from fluhouse.warehouse.files import write_atomically

CHECKSUMS, LINEAGE, WITHHELD = "checksums.json", "lineage.json", "withheld.json"
# Before format 5, a name was the number alone.
NAME = re.compile(r"(\d+)(?:-([0-9a-f]{12}))?")
_BY_TABLE = TypeAdapter(dict[str, str])
Model = TypeVar("Model", bound=BaseModel)


class Lineage(BaseModel):
    """Where a batch comes from."""

    # The id of the batch before it.
    parent: str | None = None
    # For a batch that was brought over from another copy of the store, its first id.
    origin: str | None = None
    # For such a batch, the origins of the earlier batches here that its own store did not have.
    unseen: list[str] = []


class Withheld(BaseModel):
    """What a restored batch lacks, since its backup left out individual records."""

    tables: list[str] = []
    load_ids: list[int] = []


@dataclass(frozen=True)
class Batch:
    """One folder of the store."""

    folder: Path

    @property
    def number(self) -> int:
        """Its position in the store, from 1."""
        return int(self.folder.name.partition("-")[0])

    @property
    def is_given_up(self) -> bool:
        """Whether the user has emptied its folder, which is the way to go on without it."""
        return not any(self.folder.iterdir())

    @property
    def id(self) -> str | None:
        """What tells it from any other batch. None if that is lost with its checksums."""
        if own := self.folder.name.partition("-")[2]:
            return own
        try:
            return digest((self.folder / CHECKSUMS).read_bytes())[:12]
        except FileNotFoundError:
            return None

    @property
    def lineage(self) -> Lineage:
        """Where it comes from. A batch from before format 5 does not say."""
        return self._read(LINEAGE, Lineage)

    @property
    def origin(self) -> str | None:
        """The id under which it was first written."""
        return self.lineage.origin or self.id

    @property
    def withheld(self) -> Withheld:
        """What its backup left out."""
        return self._read(WITHHELD, Withheld)

    def checksums(self) -> dict[str, str]:
        """Read the checksum of each table that it holds."""
        if self.is_given_up:
            return {}
        try:
            found = _BY_TABLE.validate_json((self.folder / CHECKSUMS).read_bytes())
        except (FileNotFoundError, ValueError):
            raise damaged(self.folder / CHECKSUMS, "is missing or damaged") from None
        if not found or found.keys() - schemas.TABLES.keys():
            raise damaged(self.folder / CHECKSUMS, "is damaged")
        return {table: found[table] for table in found if table not in self.withheld.tables}

    def check(self) -> None:
        """Raise unless each of its files is as it was written."""
        for table, checksum in self.checksums().items():
            path = self.folder / f"{table}.parquet"
            if not path.exists() or sha256_of(path) != checksum:
                raise damaged(path, "is missing or damaged")

    def follows(self, before: "Batch") -> bool:
        """Tell whether it was written right after `before`, as far as both can say."""
        parent = self.lineage.parent
        return self.number == before.number + 1 and (
            parent == before.id or None in (parent, before.id)
        )

    def link_into(self, folder: Path) -> None:
        """Give its files second names in `folder`, which take no room where hard links work."""
        draft = folder / ".draft"
        shutil.rmtree(draft, ignore_errors=True)
        shutil.copytree(self.folder, draft, copy_function=_link_or_copy)
        draft.rename(folder / self.folder.name)

    def _read(self, name: str, kind: type[Model]) -> Model:
        try:
            return kind.model_validate_json((self.folder / name).read_bytes())
        except FileNotFoundError:
            return kind()
        except ValueError:
            raise damaged(self.folder / name, "is damaged") from None


def listed(folder: Path) -> list[Batch]:
    """List the batches in a folder, by number."""
    found = (Batch(path) for path in folder.glob("*") if NAME.fullmatch(path.name))
    return sorted(found, key=lambda batch: (batch.number, batch.folder.name))


def lines(batches: Iterable[Batch]) -> list[list[Batch]]:
    """Sort batches, given by number, into the unbroken lines in which they were written."""
    found: list[list[Batch]] = []
    for batch in batches:
        if line := next((each for each in found if batch.follows(each[-1])), None):
            line.append(batch)
        else:
            found.append([batch])
    return found


def seal(draft: Path, number: int, checksums: dict[str, str], lineage: Lineage) -> Batch:
    """Describe a finished draft, and make it a batch with one rename."""
    write_atomically(draft / CHECKSUMS, json.dumps(checksums, indent=2))
    write_atomically(draft / LINEAGE, lineage.model_dump_json(indent=2))
    return Batch(draft.rename(draft.with_name(f"{number:06d}-{digest(checksums, lineage)[:12]}")))


def damaged(path: Path, cause: str) -> FluhouseError:
    """Say that a batch's file cannot be used, and how to go on."""
    return FluhouseError(
        f"{path} {cause}. Nothing was changed. Restore it from a backup, as `fluhouse restore` "
        f"does. Or else leave {path.parent} as an empty folder, and load or forecast again what it "
        "held."
    )


def sha256_of(path: Path) -> str:
    """Compute a file's checksum."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _link_or_copy(source: str, target: str) -> None:
    with suppress(OSError):
        return os.link(source, target)
    shutil.copyfile(source, target)
    return None
