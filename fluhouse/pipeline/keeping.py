"""The steps that keep a home: backup, restore, merge and clean."""

from dataclasses import asdict
from pathlib import Path

from fluhouse import progress
from fluhouse.backups import restoring, saving
from fluhouse.errors import FluhouseError
from fluhouse.options import values
from fluhouse.options.keeping import Backup, Clean, Merge, Restore
from fluhouse.pipeline import keys
from fluhouse.pipeline.session import Session
from fluhouse.warehouse import cleaning, merging
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings


def backup(session: Session, request: Backup) -> saving.BackedUp:
    """Send what the backup lacks. With the settings' address, their switches count too."""
    home, settings = session.home, read_settings(session.home).backup
    if _is_settings_url(home, request.url):
        fits, records = request.fits or settings.fits, request.records or settings.records
        request = Backup(url=request.url, fits=fits, records=records, check=request.check)
    with progress.working("Backing up"):
        done = saving.back_up(home, _url(home, request.url), request, session.warnings)
    session.record.add(keys.BACKUP, **asdict(done))
    return done


def restore(session: Session, request: Restore) -> restoring.Restored:
    """Bring the home up to the last backup, and publish."""
    done = restore_store(session, request)
    if session.home.store.exists():
        session.publish()
    return done


def restore_store(session: Session, request: Restore) -> restoring.Restored:
    """Bring the home up to the last backup, without building."""
    home = session.home
    if _is_settings_url(home, request.url) and read_settings(home).backup.fits:
        request = Restore(url=request.url, fits=True, if_any=request.if_any, merge=request.merge)
    with progress.working("Restoring"):
        done = restoring.restore(home, _url(home, request.url), request, session.warnings)
    session.verify()
    session.record.add(keys.RESTORE, url=done.url, number=done.number, files=done.n_files)
    return done


def merge(session: Session, request: Merge) -> merging.Merged:
    """Append another copy's loads and runs, and publish."""
    if request.other is None:
        done = merging.merge_strays(session.home)
    else:
        session.verify()
        done = merging.merge_from(session.home, request.other)
    session.warnings += done.conflicts
    session.verify()
    session.publish()
    return done


def clean(session: Session, request: Clean) -> int:
    """Free what is stale in `work/`. Returns the bytes freed."""
    return cleaning.clean(session.home, 7 * request.weeks + 1, everything=request.everything)


def _is_settings_url(home: Home, given: str | None) -> bool:
    has_url = read_settings(home).backup.url is not None
    return given is None or (has_url and _url(home, given) == _url(home, None))


def _url(home: Home, given: str | None) -> str:
    """Return the address, or the whole path of the folder. The settings' starts from the home."""
    if (url := given or read_settings(home).backup.url) is None:
        raise FluhouseError("Give the backup's address, or set `url` under [backup].")
    return located(home, url, Path.cwd() if given else home.path)


def located(home: Home, url: str, start: Path) -> str:
    """Return an address as it is, and a folder by its whole path from `start`."""
    if values.is_address(url):
        return url.rstrip("/")
    if (folder := (start / Path(url).expanduser()).resolve()).is_relative_to(home.path):
        raise FluhouseError(f"{folder} is in the home, and would be lost with it. Choose another.")
    return str(folder)
