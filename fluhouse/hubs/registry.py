"""The hubs of a home: those that it has loaded, and those that are only described."""

import json
import math
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs import identity, layout
from fluhouse.hubs.hub import Evidence, Hub
from fluhouse.hubs.resolving import by_description, resolve
from fluhouse.hubs.rules import read_rules
from fluhouse.hubs.store_rows import store_rows
from fluhouse.hubs.usual_rules import usual_rules
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB, HubDescription, shipped_hubs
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
        return list(dict.fromkeys([*self.descriptions, *self.loaded]))

    @cached_property
    def loaded(self) -> dict[str, dict[str, Any]]:
        """The newest record of each hub that the store has."""
        records = self._store.scan("hubs").sort("load_id", "batch").collect()
        return {record["hub"]: record for record in records.iter_rows(named=True)}

    def get(self, name: str) -> Hub:
        """A loaded hub. FluSight's usual rules stand in until its own are loaded."""
        if name not in self.loaded and name != DEFAULT_HUB:
            self.refuse_unknown(name)
            raise FluhouseError(
                f"The hub {name} is not loaded. Run `fluhouse fetch hub {name}`, or `fluhouse "
                "load` on its folder."
            )
        hub = self._stored(name)
        if hub.files and hub.reading != self.loaded[name]["reading"]:
            raise FluhouseError(
                f"The description of {name} has changed what its targets, places or weeks are, and "
                "its data was read by the old one. Load or fetch the hub again."
            )
        return hub

    def refuse_unknown(self, name: str) -> None:
        if name not in self.names:
            advice = "Load its folder first" if Path(name).exists() else "`fluhouse load` adds one"
            raise FluhouseError(
                f"There is no hub '{name}'. This home knows {', '.join(self.names)}. {advice}."
            )

    def url_of(self, name: str) -> str | None:
        """Its description's address, or else the one that it was fetched from."""
        evidence = json.loads(self.loaded[name]["evidence"]) if name in self.loaded else {}
        given = self.descriptions.get(name, HubDescription()).url
        usual = shipped_hubs().get(name, HubDescription()).url
        return (given != usual and given) or evidence.get("url") or given

    def find(self, name_or_path: str) -> Hub:
        """A name counts before a folder that is called the same."""
        if name_or_path in self.loaded or (
            name_or_path in self.names and not layout.tasks_file(Path(name_or_path))
        ):
            return self.get(name_or_path)
        return self.at(Path(name_or_path).expanduser())

    def at(self, path: Path, name: str | None = None, evidence: Evidence | None = None) -> Hub:
        """The hub in a folder, by the rules that are there."""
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
        if hub.obstacles:
            raise FluhouseError(
                f"The hub {hub.name} cannot be mapped safely. Check the lines below, add them to "
                f"{self._home.settings_file}, and run this again.\n\n"
                + "".join(f"{obstacle}\n\n" for obstacle in hub.obstacles)
            )
        return hub

    def name_for(self, folder: str, source: str, files: layout.Files) -> str:
        """A hub that was loaded under some name keeps it, whatever its folder is called now."""
        for name, record in self.loaded.items():
            if name not in self.descriptions and json.loads(record["files"]) == files:
                return folder if folder in self.names else name
        return identity.name_for(folder, read_rules(source, files), files, self.descriptions)

    def of_files(
        self, name: str, source: str, files: layout.Files, evidence: Evidence | None = None
    ) -> Hub:
        """What earlier evidence showed still counts where the new says nothing."""
        description = self.descriptions.get(name, HubDescription())
        rules = read_rules(source, files, description.location_column)
        description = identity.with_borrowed_targets(name, description, rules, files)
        earlier = json.loads(self.loaded[name]["evidence"]) if name in self.loaded else {}
        shown = evidence.model_dump(exclude_defaults=True) if evidence else {}
        return resolve(
            name, description, rules, files, Evidence(**earlier | shown), self._given_signals(name)
        )

    def is_read_anew(self, hub: Hub) -> bool:
        """Whether the description that it was last loaded by gives its files another meaning."""
        if hub.name not in self.loaded or not hub.files:
            return False
        old = HubDescription.model_validate_json(self.loaded[hub.name]["description"])
        if old == hub.description:
            return False
        rules = read_rules(hub.rules.source, hub.files, old.location_column)
        was = resolve(hub.name, old, rules, hub.files, hub.evidence, self._given_signals(hub.name))
        return was.reading != hub.reading

    def loads_of(self, name: str) -> list[int]:
        """The loads of a hub's rules and files that are not set aside."""
        folders = [name, *Evidence.model_validate_json(self.loaded[name]["evidence"]).folders]
        loads = self._store.scan("loads").collect()
        own = loads.filter(pl.col("file_name").str.extract("^([^/]+)/").is_in(folders))
        return sorted(set(own["load_id"]) - self._store.unloaded())

    def for_single_files(self) -> list[Hub]:
        """The hubs by whose targets a file is known when it comes without its hub."""
        found = map(self.for_single_file, self.names)
        return [hub for hub in found if not hub.obstacles]

    def for_single_file(self, name: str) -> Hub:
        self.refuse_unknown(name)
        if name in self.loaded and json.loads(self.loaded[name]["files"]):
            return self._stored(name)
        return by_description(name, self.descriptions[name], self._given_signals(name))

    def signals(self, without: str | None = None) -> dict[str, KnownSignal]:
        """The signals that loaded hubs have made of their targets."""
        rows = self._store.scan("hub_signals").sort("load_id", "batch").collect()
        return {
            row["signal"]: KnownSignal(
                row["kind"],
                row["calendar"],
                -math.inf if row["minimum"] is None else row["minimum"],
                math.inf if row["maximum"] is None else row["maximum"],
            )
            for row in rows.iter_rows(named=True)
            if row["hub"] != without and row["batch"] == self.loaded[row["hub"]]["batch"]
        }

    def follow_descriptions(self, wanted: Collection[str] = ()) -> None:
        """Store a hub's tasks anew if its description has changed, such as its deadline.

        If FluSight is `wanted` and not loaded, its usual rules are stored.
        """
        if DEFAULT_HUB in wanted and DEFAULT_HUB not in self.loaded:
            self._commit(self.get(DEFAULT_HUB), None)
        for name, record in self.loaded.items():
            given = self.descriptions.get(name, HubDescription())
            if given.model_dump_json() == record["description"]:
                continue
            hub = self._stored(name)
            is_changed = hub.description.model_dump_json() != record["description"]
            if is_changed and (hub.reading == record["reading"] or not hub.files):
                self._commit(hub, record["load_id"])

    def _stored(self, name: str) -> Hub:
        if files := json.loads(self.loaded[name]["files"]) if name in self.loaded else {}:
            return self.of_files(name, f"{name}/{layout.TASKS}", files)
        signals = self._given_signals(name)
        return resolve(name, self.descriptions[name], usual_rules(), {}, Evidence(), signals)

    def _given_signals(self, name: str) -> Mapping[str, KnownSignal]:
        """The signals whose unit something other than this hub has fixed."""
        others = self.signals(without=name)
        with_kind = {
            signal for signal, given in read_settings(self._home).signals.items() if given.kind
        }
        described = described_signals(self._home, others)
        return {signal: described[signal] for signal in {*known_signals(), *others, *with_kind}}

    def _commit(self, hub: Hub, load_id: int | None) -> None:
        rows = store_rows(hub).items()
        self._store.commit({t: [part.with_columns(load_id=pl.lit(load_id))] for t, part in rows})
