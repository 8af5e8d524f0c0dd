"""Loads a file by its descriptions, with every version that its git history has if they ask."""

from dataclasses import replace

from fluhouse.errors import FluhouseError
from fluhouse.ingest.hub_checkout import git_history
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers.described.formats import descriptions_of, with_description
from fluhouse.ingest.readers.faults import NoSuchRows
from fluhouse.ingest.readers.file_days import has_day
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile, expand
from fluhouse.warehouse.table_descriptions import shipped_tables


def add_described(loader: Loader, file: InputFile, options: Options) -> bool:
    """Load a file by each description that applies to it. Return False if none does."""
    names, refusals = descriptions_of(file, options, loader.tables), []
    for name in names:
        description = loader.tables[name]
        own = with_description(options, name, description)
        own = replace(own, is_from_others=description.leave_out_faults)
        # Several descriptions may share a layout, and each take other rows of it.
        if isinstance(reading := loader.read(file, own), NoSuchRows):
            refusals.append(reading)
        elif _add_history(loader, file, own):
            continue
        elif not description.leave_out_faults:
            loader.add(file, own, reading)
        elif not (taken := loader.add_sound_part(file, own, "reports", reading)).is_usable:
            raise FluhouseError(taken.fault)
    if len(refusals) == len(names) and (options.table_name or set(names) - shipped_tables().keys()):
        raise refusals[0]
    return len(refusals) < len(names)


def _add_history(loader: Loader, file: InputFile, options: Options) -> bool:
    """Load each day's last commit of the file, if its releases are git's.

    Return whether that covers the file as it is now. The user cannot mend a past version, so a
    fault in one costs only its rows.
    """
    releases = options.description and options.description.releases
    if options.is_dated or not (
        releases == "git" or (releases == "auto" and not has_day(file.name))
    ):
        return False
    path = file.path and file.path.resolve()
    root = next((each for each in path.parents if (each / ".git").exists()), None) if path else None
    name = path.relative_to(root).as_posix() if path and root else ""
    if root is None or not (history := git_history.history(root, name)).commits:
        if releases == "git":
            raise FluhouseError(
                f"{file.name} has no history in git. Load it from a clone, or give --as-of."
            )
        return False
    if not history.is_whole:
        loader.result.warnings.append(
            f"{file.name} is in a shallow clone, which lacks its earlier releases. Run "
            "`git fetch --unshallow` there, and load it again."
        )
    newest: list[InputFile] = []
    for day, commits in sorted(history.commits.items()):
        content = git_history.content(root, commits[-1], name)
        newest = list(expand(InputFile(f"{file.name} on {day}", content)))
        for version in newest:
            loader.add_sound_part(version, replace(options, as_of=day), "reports")
    return any(version.content == file.content for version in newest)
