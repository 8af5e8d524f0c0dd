"""What one backup holds: each file's name and checksum. The contents are stored by checksum."""

from datetime import datetime
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field

from fluhouse.warehouse.batches import NAME, Batch, Withheld


def is_portable(name: str) -> bool:
    """Tell whether a file's name from the home stays within the home, on any system."""
    path = PurePosixPath(name)
    leaves = path.is_absolute() or ".." in path.parts or PureWindowsPath(name).drive
    return name.isprintable() and "\\" not in name and not leaves


def _stays_within(name: str) -> str:
    if not is_portable(name):
        raise ValueError(f"{name} leads out of the home")
    return name


Name = Annotated[str, Field(min_length=1), AfterValidator(_stays_within)]


class Entry(BaseModel, frozen=True):
    """One file's content."""

    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    size: int


class SavedBatch(BaseModel):
    """One of the store's batches. It has no files if it was given up."""

    name: str = Field(pattern=f"^{NAME.pattern}$")
    id: str | None
    files: dict[Name, Entry]
    withheld: Withheld = Withheld()

    def is_same_as(self, batch: Batch) -> bool:
        """Tell whether a batch of this number in a home is this one, as far as both can say."""
        return self.id == batch.id or None in (self.id, batch.id)


class Snapshot(BaseModel):
    """The whole of one backup."""

    store_format: int
    made_at: datetime
    made_by: str
    last_load: int
    batches: list[SavedBatch]
    # The user's own files, and the cache's fits, by their names from the home.
    files: dict[Name, Entry]
    fits: dict[Name, Entry] = {}

    def n_shared(self, own: list[Batch]) -> int:
        """Count the first batches that a home has in common with this backup."""
        by_number = {batch.number: batch for batch in own}
        # A batch that the home has lost does not part the two.
        for number, saved in enumerate(self.batches[: max(by_number, default=0)], 1):
            if number in by_number and not saved.is_same_as(by_number[number]):
                return number - 1
        return min(len(self.batches), max(by_number, default=0))
