"""The versions of a file in a hub's git history, with the day on which each came out."""

import subprocess
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from fluhouse.clock import EASTERN
from fluhouse.errors import FluhouseError


@dataclass(frozen=True)
class History:
    """The commits that changed one file, by day."""

    # For each day in US Eastern time, the commits that brought the file to this branch, in order.
    commits: dict[date, list[str]]
    # In a shallow clone the first commit stands for all before it, so its day may be too late.
    is_whole: bool


def history(hub: Path, name: str) -> History:
    """Read a file's commits from git. The history is empty if the hub is no git clone."""
    if not (hub / ".git").exists():
        return History({}, is_whole=False)
    flags = "--no-show-signature", "--first-parent", "--reverse", "--diff-filter=AMR", "--no-patch"
    log = _git(hub, "log", *flags, "--format=%H %ct", "--", name).decode()
    commits: dict[date, list[str]] = {}
    for commit, at in map(str.split, log.splitlines()):
        commits.setdefault(datetime.fromtimestamp(int(at), EASTERN).date(), []).append(commit)
    return History(commits, b"true" not in _git(hub, "rev-parse", "--is-shallow-repository"))


def content(hub: Path, commit: str, name: str) -> bytes:
    """Read a file as it was at a commit."""
    return _git(hub, "cat-file", "blob", f"{commit}:{name}")


def ended_its_line(hub: Path, commit: str, name: str) -> bool:
    """Tell whether the file ended with a newline before this commit."""
    try:
        return content(hub, f"{commit}^", name).endswith(b"\n")
    except FluhouseError:
        return False


def _git(hub: Path, *arguments: str) -> bytes:
    try:
        ran = subprocess.run(["git", "-C", hub, *arguments], capture_output=True, check=True)
    except FileNotFoundError:
        raise FluhouseError(
            "its history cannot be read without git, which is not installed"
        ) from None
    except subprocess.CalledProcessError as error:
        cause = " ".join(error.stderr.decode(errors="replace").split())
        raise FluhouseError(f"git cannot read its history: {cause}") from None
    return ran.stdout
