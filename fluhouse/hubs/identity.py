"""Which hub a folder or an address is: one that is described, or one that takes its own name."""

import re
from collections.abc import Mapping

from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.locations import locations_of
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.targets import EVERYONE, asked_by
from fluhouse.warehouse.hub_descriptions import HubDescription, shipped_hubs


def name_for(
    folder: str, rules: Rules, files: layout.Files, described: Mapping[str, HubDescription]
) -> str:
    """Name the hub that is in `folder`, or at an address that ends in `folder`.

    A name alone does not make it a hub that we ship: it must also have that hub's targets and
    places.
    """
    own = re.sub(r"[^A-Za-z0-9_-]+", "-", folder).strip("-_")[:63] or "hub"
    if own in described and own not in shipped_hubs():
        return own
    targets = set(rules.allowed("target"))
    for name, description in described.items():
        is_ours = name in shipped_hubs()
        is_named = is_called(name, description, folder, rules)
        if is_named and not is_ours:
            return name
        is_unnamed_copy = not rules.names and targets <= description.targets.keys()
        is_like = is_ours and targets & description.targets.keys()
        if is_like and (is_named or is_unnamed_copy) and _has_its_places(name, rules, files):
            return name
    if own in shipped_hubs():
        raise FluhouseError(
            f"{rules.source} lacks the targets or the places of the hub that fluhouse calls {own}. "
            "Give it another name with --hub NAME."
        )
    return own


def is_called(name: str, description: HubDescription, folder: str, rules: Rules) -> bool:
    """Tell whether a hub's `admin.json`, or else its folder, has a described hub's name in it."""
    words = [*description.also_called, *([name] if name in shipped_hubs() else ())]
    # A sandbox may be named after the hub that it imitates, and its `admin.json` knows better.
    said = rules.names if name in shipped_hubs() and rules.names else [folder, *rules.names]
    return folder == name or any(letters_of(w) in letters_of(each) for w in words for each in said)


def with_borrowed_targets(
    name: str, description: HubDescription, rules: Rules, files: layout.Files
) -> HubDescription:
    """Add the targets that a hub of US states shares with a CDC hub to its description.

    A target with the same name and unit forecasts the same signal.
    """
    codes = rules.allowed(rules.columns.location)
    table = files.get(layout.LOCATIONS, "")
    if name in shipped_hubs() or not locations_of(name, description, codes, table).are_all_us:
        return description
    of_cdc = {
        target: given
        for hub in shipped_hubs().values()
        if "under_population" in hub.checks
        for target, given in hub.targets.items()
    }
    borrowed = {
        asked.name: given
        for task in rules.tasks
        for asked in asked_by(task, rules)
        if (given := of_cdc.get(asked.name)) and not asked.stratum
        if all(
            value.casefold() in (*EVERYONE, asked.name.casefold()) for value in asked.keys.values()
        )
        if given.unit is None or asked.unit in (None, given.unit)
    }
    return HubDescription(targets=borrowed).updated(description)


def _has_its_places(name: str, rules: Rules, files: layout.Files) -> bool:
    codes, description = rules.allowed(rules.columns.location), shipped_hubs()[name]
    found = locations_of(name, description, codes, files.get(layout.LOCATIONS, ""))
    listed = locations_of(name, description, []).codes.values()
    ours = [found.ours(code) or "" for code in codes]
    return 2 * sum(each in listed or not each.startswith(f"{name}:") for each in ours) > len(ours)


def letters_of(name: str) -> str:
    """Reduce a name to its letters and digits in lower case, for loose comparison."""
    return re.sub(r"[\W_]+", "", name.casefold())
