"""`fluhouse init`, `backup`, `restore`, `merge`, `reproduce` and `clean`."""

from typing import TYPE_CHECKING, Any

from fluhouse.cli.output import even_if_partly_done, say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.phrases import count, size, some
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from fluhouse.backups.restoring import Restored
    from fluhouse.backups.saving import BackedUp
    from fluhouse.pipeline.reproducing import Reproduced


def init(house: Warehouse, _: Home, **given: Any) -> None:
    """Start a commented fluhouse.toml, and for a team a GitHub Actions workflow."""
    for path in house.init(**given):
        say(f"Wrote {path}")
    say("Edit the settings, and run `fluhouse weekly`.")


def backup(house: Warehouse, _: Home, **given: Any) -> None:
    """Send all that cannot be rebuilt to a folder or a bucket. Only what is new moves."""
    print_backup(house.backup(**given))


def restore(house: Warehouse, _: Home, **given: Any) -> None:
    """Bring a home up to its last backup, and check every file. The home's own work is kept."""
    print_restore(house.restore(**given))


def merge(house: Warehouse, _: Home, **given: Any) -> None:
    """Bring over the loads and runs of another copy of this home."""
    done = house.merge(**given)
    say(f"Brought over {done}." if done.n_batches else "There was nothing to bring over.")


def reproduce(house: Warehouse, _: Home, **given: Any) -> None:
    """Forecast a submitted round again, and say whether it is the same, or what differs."""
    even_if_partly_done(_print_reproduced, house.reproduce, given)


def clean(house: Warehouse, _: Home, **given: Any) -> None:
    """Free what is stale in the home's work/ folder. No answer changes."""
    say(f"Freed {size(house.clean(**given))}.")


def print_backup(done: "BackedUp") -> None:
    """Print what a backup sent."""
    sent = f"{count(done.n_files, 'file')}, {size(done.n_bytes)}"
    say(f"Backup {done.number} is in {done.url}: sent {sent}.")


def print_restore(done: "Restored") -> None:
    """Print what a restore fetched, if there was a backup."""
    if done.number:
        fetched = f"{count(done.n_files, 'file')}, {size(done.n_bytes)}"
        say(f"Restored backup {done.number} from {done.url}: fetched {fetched}.")


def _print_reproduced(runs: list["Reproduced"]) -> None:
    for run in runs:
        values = count(run.n_values, "value")
        verdict = (
            f"all {values} are the same"
            if run.is_same
            else f"{run.n_different:,} of {values} differ"
        )
        say(f"{run.hub}, {run.signal} by {run.model_id}: {verdict}.")
        if run.largest_change:
            say(f"  The largest change is at {run.largest_change}.")
        if run.differences:
            say(f"  Not as it was: {some(run.differences, 12)}.")
        elif not run.is_same:
            say("  All that it was made with is as it was. Does it draw unseeded numbers?")
        if run.changed_since:
            say(
                f"  Changed since, and used as it was: {some(run.changed_since, 12)}. "
                "--current uses today's."
            )
