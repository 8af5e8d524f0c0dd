"""`fluhouse load`: the user's own files whole or not at all, and what is sound of a hub."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path, PurePosixPath

from fluhouse.errors import FluhouseError
from fluhouse.ingest import hub_gaps, readers
from fluhouse.ingest.hub_checkout.checkout import Checkout
from fluhouse.ingest.hub_checkout.finding import hubs_in
from fluhouse.ingest.load_result import LoadResult
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers.described import guessing
from fluhouse.ingest.readers.faults import NeedsDescription
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile, unpack
from fluhouse.ingest.tables import add_described
from fluhouse.options.loading import Load, LoadFlags
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import shipped_hubs


def load(home: Home, request: Load) -> LoadResult:
    """Store the rows of the request's files, and then those of the hubs among them."""
    options = Options(**{each.name: getattr(request, each.name) for each in fields(LoadFlags)})
    loader = Loader(home, is_simulated=request.is_simulated)
    checkouts: list[Checkout] = []
    try:
        for path in request.paths:
            if part := Checkout.around(path, options, loader):
                checkouts.append(part)
                continue
            hubs, rules = hubs_in(path)
            checkouts += [Checkout(hub, hub, options, loader) for hub in hubs]
            taken = [each for each in rules if _add_rules(loader, each, options, path)]
            if path not in taken:
                _add_own_files(loader, path, options, [*hubs, *taken])
        if request.dry_run and checkouts:
            raise FluhouseError("--dry-run is for files, and this is a hub. Leave the flag out.")
        if options.hub_name and len(checkouts) > 1:
            raise FluhouseError("--hub names one hub, and these are several. Load each apart.")
    except FluhouseError as error:
        gap = "" if str(error).endswith("\n") else " "
        raise FluhouseError(f"{error}{gap}Nothing was loaded.") from None
    if request.dry_run:
        loader.discard()
    loader.commit()
    for checkout in checkouts:
        checkout.load(home)
    return loader.finish()


def _add_rules(loader: Loader, rules: Path, options: Options, asked: Path) -> bool:
    """Load a hub's rules without its data, and return whether that worked.

    Unusable rules raise if they are the path that was `asked` for, and otherwise only warn.
    """
    try:
        hub = loader.add_hub(loader.hubs.mapped_safely(loader.hubs.at(rules, options.hub_name)))
    except FluhouseError as error:
        if rules == asked:
            raise
        loader.result.warnings.append(str(error))
        return False
    if hub.name not in shipped_hubs():
        loader.result.warnings += hub_gaps.warnings(hub, loader)
    return True


def _is_a_hubs_download(loader: Loader, name: str, options: Options) -> bool:
    """Tell whether a file is the newest data of a hub other than CDC's.

    Such a file has lasting faults that the user cannot mend.
    """
    hubs = (hub for hub in loader.hubs.descriptions.values() if not hub.is_strict)
    names = tuple(PurePosixPath(path).name for hub in hubs for path in hub.newest_data)
    return name.endswith(names) and not options.signal


def _add_own_files(loader: Loader, path: Path, options: Options, hubs: Sequence[Path]) -> None:
    if options.hub_name and not hubs:
        options = replace(options, hub=loader.hubs.for_single_file(options.hub_name))
    is_any_known, advice, first_unknown = bool(hubs), None, None
    for file in unpack(path, skipping=hubs):
        if ".zip/" in file.name and "target-data" in PurePosixPath(file.name).parent.parts[-1:]:
            raise FluhouseError(f"{path} holds a hub. Unpack it, and load its folder.")
        if add_described(loader, file, options):
            is_any_known = True
        elif _is_a_hubs_download(loader, file.name, options):
            taken = loader.add_sound_part(file, options, "reports")
            if not taken.is_usable:
                raise FluhouseError(taken.fault)
            is_any_known = True
        elif _add_or_advise(loader, file, options):
            is_any_known = True
        else:
            nearest = readers.nearest_format(file, options)
            advice = advice or (nearest and f"{file.name}: {nearest}")
            first_unknown = first_unknown or file
            loader.result.unrecognised.append(file.name)
    if not is_any_known:
        raise FluhouseError(
            f"{path} holds nothing in a format that fluhouse knows. "
            + (f"{advice.removeprefix(f'{path.name}: ')} " if advice else "")
            + "A file of your own needs a header with signal, location, date and value; "
            "docs/loading.md lists the others."
            + (_offer_of_description(loader, first_unknown, options) if first_unknown else "")
        )
    loader.result.nearest_format = loader.result.nearest_format or advice


def _add_or_advise(loader: Loader, file: InputFile, options: Options) -> bool:
    """Load a user's file. If a description would get round its refusal, offer one."""
    try:
        return loader.add(file, options)
    except NeedsDescription as error:
        raise FluhouseError(f"{error}{_offer_of_description(loader, file, options)}") from None


def _offer_of_description(loader: Loader, file: InputFile, options: Options) -> str:
    if (draft := guessing.draft(file, options)) is None:
        return ""
    return (
        f" Or describe it in {loader.home.settings_file}. Check this guess against the file, and "
        f"see docs/tables.md for the keys:\n\n{draft}\n\n"
    )
