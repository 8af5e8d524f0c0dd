"""The hubs of a home: those that it has loaded, and those that are only described."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs import deadlines, identity, layout
from fluhouse.hubs.hub import Evidence, Hub
from fluhouse.hubs.resolving import by_description, resolve
from fluhouse.hubs.rules import read_rules
from fluhouse.hubs.store_rows import store_rows
from fluhouse.hubs.usual_rules import USUAL_RULES
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import HubDescription, shipped_hubs
from fluhouse.warehouse.reference import KnownSignal, known_signals
from fluhouse.warehouse.settings import described_hubs, described_signals, read_settings
from fluhouse.warehouse.store import Store


class Hubs:
    """Finds a hub by its name or its path, under today's descriptions."""

    def __init__(self, home: Home) -> None:
        self._home, self._store = home, Store(home)
        self.descriptions = described_hubs(home)

    @property
    def names(self) -> list[str]:
        """The names of all described or loaded hubs."""
        return list(dict.fromkeys([*self.descriptions, *self.loaded]))

    @cached_property
    def loaded(self) -> dict[str, dict[str, Any]]:
        """The newest record of each hub that the store has."""
        records = self._store.scan("hubs").sort("load_id", "batch").collect()
        return {record["hub"]: record for record in records.iter_rows(named=True)}

    def get(self, name: str) -> Hub:
        """Find a loaded hub. Its usual rules, if we ship any, stand in until its own are loaded."""
        if name not in self.loaded and name not in USUAL_RULES:
            self.refuse_unknown(name)
            raise FluhouseError(
                f"The hub {name} is not loaded. Run `fluhouse fetch hub {name}`, or `fluhouse "
                "load` on its folder."
            )
        hub = self._stored(name)
        if hub.files and hub.description_digest != self.loaded[name]["reading"]:
            raise FluhouseError(
                f"The description of {name} has changed what its targets, places or weeks are, and "
                "its data was read by the old one. Load or fetch the hub again."
            )
        return hub

    def refuse_unknown(self, name: str) -> None:
        """Raise if no hub of this name is described or loaded."""
        if name not in self.names:
            advice = "Load its folder first" if Path(name).exists() else "`fluhouse load` adds one"
            raise FluhouseError(
                f"There is no hub '{name}'. This home knows {', '.join(self.names)}. {advice}."
            )

    def url_of(self, name: str) -> str | None:
        """Return the hub's address: the user's, or else the last fetched, or else the shipped."""
        given = self.descriptions.get(name, HubDescription()).url
        usual = shipped_hubs().get(name, HubDescription()).url
        return (given != usual and given) or self.evidence_of(name).url or given

    def evidence_of(self, name: str) -> Evidence:
        """Return what a hub's earlier loads have shown, which is nothing if it has had none."""
        return Evidence.model_validate_json(self.loaded.get(name, {}).get("evidence", "{}"))

    def stored_files(self, name: str) -> dict[str, str]:
        """Return the configuration that the store has of a hub. Empty if it has none."""
        return dict(json.loads(self.loaded[name]["files"])) if name in self.loaded else {}

    def find(self, name_or_path: str) -> Hub:
        """Find a hub by its name or its path. A name wins over a folder of the same name."""
        if name_or_path in self.loaded or (
            name_or_path in self.names and not layout.tasks_file(Path(name_or_path))
        ):
            return self.get(name_or_path)
        return self.at(Path(name_or_path).expanduser())

    def at(self, path: Path, name: str | None = None, evidence: Evidence | None = None) -> Hub:
        """Map the hub in a folder, by the rules that are there."""
        if (tasks := layout.tasks_file(path)) is None:
            raise FluhouseError(
                f"{path} has no tasks.json. Give --hub a checkout of a hub, or one of "
                f"{', '.join(self.names)}."
            )
        files, source = layout.read_files(tasks), str(tasks)
        name = name or self.name_for(layout.root_of(tasks).resolve().name, source, files)
        return self.of_files(name, source, files, evidence)

    @staticmethod
    def readable(tasks: Path) -> None:
        """Refuse rules that are absent or cannot be read."""
        if not tasks.is_file():
            raise FluhouseError(f"{tasks} is missing.")
        read_rules(str(tasks), layout.read_files(tasks))

    def mapped_safely(self, hub: Hub) -> Hub:
        """Return the hub, or raise with the settings to add if its mapping is in doubt."""
        if hub.obstacles:
            raise FluhouseError(
                f"The hub {hub.name} cannot be mapped safely. Check the lines below, add them to "
                f"{self._home.settings_file}, and run this again.\n\n"
                + "".join(f"{obstacle}\n\n" for obstacle in hub.obstacles)
            )
        return hub

    def name_for(self, folder: str, source: str, files: layout.Files) -> str:
        """Name the hub with these files.

        A loaded hub keeps its name, whatever its folder is called now.
        """
        for name in self.loaded:
            if name not in self.descriptions and self.stored_files(name) == files:
                return folder if folder in self.names else name
        return identity.name_for(folder, read_rules(source, files), files, self.descriptions)

    def refuse_lookalike(self, hub: Hub, folder: str) -> None:
        """Refuse to replace a loaded hub's rules by those of a folder that only has its targets."""
        old = self.stored_files(hub.name)
        is_named = identity.is_called(hub.name, hub.description, folder, hub.rules)
        is_known = folder in self.evidence_of(hub.name).folders or old in ({}, hub.files)
        if hub.name in shipped_hubs() and not (is_named or is_known):
            raise FluhouseError(
                f"{folder} has the targets of {hub.name}, which was loaded from elsewhere. "
                f"Give --hub {hub.name} if it is that hub, or else --hub and a name of its own."
            )

    def of_files(
        self, name: str, source: str, files: layout.Files, evidence: Evidence | None = None
    ) -> Hub:
        """Map a hub by its files.

        New `evidence` means that its data is about to be read. What earlier evidence showed still
        counts where the new says nothing.
        """
        description = self.descriptions.get(name, HubDescription())
        description = description if evidence else self._as_last_read(name, description)
        rules = read_rules(source, files, description.location_column)
        description = identity.with_borrowed_targets(name, description, rules, files)
        shown = evidence.model_dump(exclude_defaults=True) if evidence else {}
        merged = self.evidence_of(name).model_copy(update=shown)
        return resolve(name, description, rules, files, merged, self._given_signals(name))

    def as_seen_on(self, hub: Hub, day: date) -> Hub:
        """Note the hub's windows, and any extension of the round that is open on `day`."""
        if not hub.files:
            return hub
        earlier = self.stored_files(hub.name)
        versions = [hub.rules]
        if earlier and earlier != hub.files:
            versions.append(read_rules(hub.rules.source, earlier, hub.description.location_column))
        evidence = deadlines.with_windows(hub.evidence, versions)
        extension = deadlines.extension_on(replace(hub, evidence=evidence), day, self._sent(hub))
        evidence = evidence.model_copy(update={"extensions": evidence.extensions | extension})
        signals = self._given_signals(hub.name)
        return resolve(hub.name, hub.description, hub.rules, hub.files, evidence, signals)

    def is_read_anew(self, hub: Hub) -> bool:
        """Tell whether the hub's files mean something else than when they were last loaded."""
        if hub.name not in self.loaded or not hub.files:
            return False
        old = HubDescription.model_validate_json(self.loaded[hub.name]["description"])
        old_places = self.evidence_of(hub.name).own_places
        if old == hub.description or old_places != hub.evidence.own_places:
            return old_places != hub.evidence.own_places
        rules = read_rules(hub.rules.source, hub.files, old.location_column)
        was = resolve(hub.name, old, rules, hub.files, hub.evidence, self._given_signals(hub.name))
        return was.description_digest != hub.description_digest

    def for_single_files(self) -> list[Hub]:
        """List the hubs by whose targets a file is recognised when it comes without its hub."""
        return [hub for hub in map(self.for_single_file, self.names) if not hub.obstacles]

    def for_single_file(self, name: str) -> Hub:
        """Map a hub by its stored rules, or by its description alone if none are stored."""
        self.refuse_unknown(name)
        if self.stored_files(name):
            return self._stored(name)
        return by_description(name, self.descriptions[name], self._given_signals(name))

    def signals(self, without: str | None = None) -> dict[str, KnownSignal]:
        """Return the signals that loaded hubs define, except those of the hub `without`."""
        rows = self._store.scan("hub_signals").sort("load_id", "batch").collect()
        newest = {name: record["batch"] for name, record in self.loaded.items()}
        return {
            row["signal"]: KnownSignal(
                row["kind"],
                row["calendar"],
                -math.inf if row["minimum"] is None else row["minimum"],
                math.inf if row["maximum"] is None else row["maximum"],
            )
            for row in rows.iter_rows(named=True)
            if row["hub"] != without and row["batch"] == newest.get(row["hub"])
        }

    def follow_descriptions(self, wanted: Collection[str] = ()) -> None:
        """Store a hub's tasks anew if its description has changed, such as its deadline.

        A hub that is `wanted` and not loaded gets its usual rules, if we ship any.
        """
        for name in (USUAL_RULES.keys() & wanted) - self.loaded.keys():
            self._commit(self.get(name), None)
        for name, record in list(self.loaded.items()):
            given = self.descriptions.get(name, HubDescription())
            if given.model_dump_json() == record["description"]:
                continue
            hub = self._stored(name)
            is_changed = hub.description.model_dump_json() != record["description"]
            if is_changed and (hub.description_digest == record["reading"] or not hub.files):
                self._commit(hub, record["load_id"])

    def follow_window(self, name: str, day: date) -> None:
        """Store the extension of the round that was open on a past day, for a run as of then.

        Do so only if the hub's data ends with that round: a later copy's window says nothing of it.
        """
        if day >= eastern_today() or name not in self.loaded:
            return
        hub = self.get(name)
        extension = deadlines.extension_on(hub, day, self._sent(hub)) if hub.files else {}
        if extension.items() <= hub.evidence.extensions.items():
            return
        reports = self._store.scan("reports").filter(pl.col("signal").is_in(hub.signals))
        newest = reports.select(pl.max("date")).collect().item()
        ((round_id, _),) = extension.items()
        if newest and newest < round_id + hub.round_to_reference(hub.signals[0]):
            self._commit(self.as_seen_on(hub, day), self.loaded[name]["load_id"])

    def _sent(self, hub: Hub) -> set[date]:
        """Find the rounds for which a submission to this hub has been written."""
        marks = self._store.scan("run_marks").filter(mark="exported", hub=hub.name)
        runs = self._store.scan("runs").join(marks, "run_id", "semi")
        sent = runs.select("signal", "reference_date").unique().collect()
        return {day - hub.round_to_reference(signal) for signal, day in sent.rows()}

    def _as_last_read(self, name: str, description: HubDescription) -> HubDescription:
        """Leave out the places and targets that a later fluhouse has added to a hub that it ships.

        They count from the hub's next load, and until then the home goes on as it was.
        """
        if name not in shipped_hubs() or not self.stored_files(name):
            return description
        was = HubDescription.model_validate_json(self.loaded[name]["description"])
        known = was.updated(read_settings(self._home).hubs.get(name, HubDescription()))
        kept = {
            "locations": {k: v for k, v in description.locations.items() if k in known.locations},
            "targets": {k: v for k, v in description.targets.items() if k in known.targets},
        }
        return description.model_copy(update=kept)

    def _stored(self, name: str) -> Hub:
        if files := self.stored_files(name):
            return self.of_files(name, f"{name}/{layout.TASKS}", files)
        rules, signals = USUAL_RULES[name](), self._given_signals(name)
        return resolve(name, self.descriptions[name], rules, {}, Evidence(), signals)

    def _given_signals(self, name: str) -> Mapping[str, KnownSignal]:
        """Return the signals whose unit something other than this hub has fixed."""
        others = self.signals(without=name)
        with_kind = {
            signal for signal, given in read_settings(self._home).signals.items() if given.kind
        }
        described = described_signals(self._home, others)
        return {signal: described[signal] for signal in {*known_signals(), *others, *with_kind}}

    def _commit(self, hub: Hub, load_id: int | None) -> None:
        rows = store_rows(hub).items()
        self._store.commit({t: [part.with_columns(load_id=pl.lit(load_id))] for t, part in rows})
        self.__dict__.pop("loaded", None)
