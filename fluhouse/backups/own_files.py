"""Finds the user's own files in a home: settings, features, models and submissions."""

import os
from collections.abc import Iterator
from pathlib import Path

from fluhouse.backups.snapshot import is_portable
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.contexts import files_of
from fluhouse.ingest import inbox
from fluhouse.phrases import count
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings

_CODE = (".py", ".r", ".sql")


def own_files(home: Home) -> tuple[dict[str, Path], list[str]]:
    """Return the files to back up, by their names from the home, and warnings of any left out.

    Other files stay behind, since an export or a key may lie in the home too.
    """
    found, warnings = {home.settings_file}, []
    ours = {home.work, home.store, home.store_links, home.inbox}
    found |= {path for path in _walk(home.path, ours) if path.suffix.lower() in _CODE}
    found |= set(_walk(home.path / "submissions", set()))
    catalog = Catalog(home)
    for model_id in read_settings(home).models:
        try:
            found |= {
                Path(os.path.normpath(p)) for p in files_of(home, catalog.recipe(model_id)).values()
            }
        except FluhouseError as error:
            warnings.append(f"Some files of {model_id} may not be in the backup. {error}")
    if outside := sorted(path for path in found if not path.is_relative_to(home.path)):
        warnings.append(f"{outside[0]} lies outside the home, and so is not in the backup.")
    if waiting := inbox.waiting(home):
        warnings.append(
            f"The backup lacks {count(len(waiting), 'file')} not yet loaded from the inbox."
        )
    inside = (path for path in sorted(found) if path.is_file() and path not in outside)
    named = {path.relative_to(home.path).as_posix(): path for path in inside}
    warnings += [
        f"{name!r} is not in the backup, since some systems cannot have that name. Rename it."
        for name in named
        if not is_portable(name)
    ]
    return {name: path for name, path in named.items() if is_portable(name)}, warnings


def _walk(top: Path, left_out: set[Path]) -> Iterator[Path]:
    """Yield the files under a folder, but for hidden ones, checkouts and virtual environments."""
    for at, folders, names in os.walk(top):
        is_foreign = bool({".git", "pyvenv.cfg"} & {*folders, *names}) and Path(at) != top
        folders[:] = [
            name
            for name in folders
            if not (is_foreign or name.startswith(".") or Path(at, name) in left_out)
        ]
        yield from (Path(at, name) for name in names if not (is_foreign or name.startswith(".")))
