"""The steps for a health department's places: their site, and their alerts."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fluhouse import progress
from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.options.outputs import Site
from fluhouse.pipeline import alerting, keys
from fluhouse.pipeline.session import Session
from fluhouse.report import site
from fluhouse.report.briefing.choosing import Wishes
from fluhouse.report.briefing.reading import briefings
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.settings import read_settings

# Lists the files that were written, so that only those are ever replaced or deleted.
_OWN_FILES = ".fluhouse-site.json"


@dataclass
class SiteWritten:
    """Where a site is, and what became of its alerts."""

    index: Path
    n_places: int
    n_alerts: int
    # Which of the places' feeds are stale, in words.
    stale: list[str]
    # How many were sent now. None if none were to be sent.
    n_sent: int | None = None


def write_site(session: Session, request: Site) -> SiteWritten:
    """Write the site, and send its new alerts if that is asked for."""
    home, settings = session.home, read_settings(session.home)
    if not (asked := request.places or settings.weekly.places):
        raise FluhouseError("Name the places: --places MA,NH, or `places` under [weekly].")
    addresses = alerting.addresses(home) if request.alerts else []
    folder = request.to or home.path / Path(settings.site.folder).expanduser()
    day = request.as_of or eastern_today()
    session.publish()
    with (
        progress.working("Writing the site"),
        briefings(home, asked, day, Wishes(), for_site=True) as found,
    ):
        if all(each.is_empty for each in found):
            raise FluhouseError(
                f"No weekly data for these places was known on {day}. Load some, or choose "
                "other places or another --as-of."
            )
        files = site.files(found)
    status = folder / "status.csv"
    with suppress(OSError, IndexError):
        if (last_day := status.read_text(encoding="utf-8").splitlines()[1][:10]) > str(day):
            session.warnings.append(
                f"The site in {folder} was as of {last_day}, and is now as of {day}. Write it "
                "again to bring it up to date. --to puts an earlier day's site in another folder."
            )
    _replace(folder, files)
    for each in found:
        session.warnings += each.notices
        if each.is_empty:
            session.warnings.append(f"{each.place['name']} has no data, and so no briefing.")
    alerts = list({id(alert): alert for each in found for alert in each.alerts}.values())
    stale = list(dict.fromkeys(alert["message"] for each in found for alert in each.stale))
    done = SiteWritten(
        folder / site.INDEX, sum(not each.is_empty for each in found), len(alerts), stale
    )
    if addresses:
        is_simulated = found[0].facts.is_simulated
        done.n_sent, failures = alerting.send(home, addresses, alerts, day, is_simulated)
        session.publish()
        if failures:
            raise PartlyDone(" ".join(failures), done)
    session.record.add(keys.SITE, path=str(done.index), alerts=done.n_alerts, sent=done.n_sent or 0)
    return done


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    """Write the files, and delete those of the last site that this one lacks."""
    if folder.exists() and not folder.is_dir():
        raise FluhouseError(f"{folder} is a file. A site is a folder: choose one with --to.")
    before: list[str] = []
    with suppress(FileNotFoundError, ValueError):
        before = json.loads((folder / _OWN_FILES).read_bytes())
    if others := [name for name in files if name not in before and (folder / name).exists()]:
        raise FluhouseError(
            f"{folder / others[0]} was not written for a site, and would be replaced. Move it, or "
            "choose another folder with --to or under [site]."
        )
    write_atomically(folder / _OWN_FILES, json.dumps(sorted({*before, *files})))
    for name, content in files.items():
        write_atomically(folder / name, content)
    for name in set(before) - set(files):
        (folder / Path(name).name).unlink(missing_ok=True)
    write_atomically(folder / _OWN_FILES, json.dumps(sorted(files)))
