"""What came of a load, and of each of a hub's or a service's files."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class LoadResult:
    """What a load stored, skipped and warned of."""

    load_ids: list[int] = field(default_factory=list)
    already_loaded: list[str] = field(default_factory=list)
    # A hub's files that were not read again.
    n_unchanged: int = 0
    unrecognised: list[str] = field(default_factory=list)
    nearest_format: str | None = None
    warnings: list[str] = field(default_factory=list)
    # What a dry run would have stored, file by file.
    previews: list[dict[str, Any]] = field(default_factory=list)
    # The hubs of which it stored anything.
    hubs: list[str] = field(default_factory=list)
    # It stands for a file in the inbox that was refused, as its warning says.
    is_refused: bool = False


@dataclass(frozen=True)
class Taken:
    """What became of a hub's or a service's file."""

    is_usable: bool
    # Of its load, if it has one.
    digest: str | None = None
    # False if reading it again could give more.
    is_settled: bool = True
    # Why it is not usable.
    fault: str = ""
    # Those of which it has sound values.
    signals: frozenset[str] = frozenset()
