"""Turns files into the store's rows, each with its record in `loads`, and commits them."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.store_rows import store_rows
from fluhouse.ingest import preview, readers
from fluhouse.ingest.dropped_rows import DroppedRows
from fluhouse.ingest.hub_loads import loads_of
from fluhouse.ingest.known_values import KnownValues
from fluhouse.ingest.left_out import LeftOut
from fluhouse.ingest.line_lists import LineLists
from fluhouse.ingest.load_records import (
    Rows,
    digest_of,
    external_runs,
    lacks_release_days,
    signals_in,
    signals_of_tables,
)
from fluhouse.ingest.load_result import LoadResult, Taken
from fluhouse.ingest.readers import faults
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.ingest.release_days import ReleaseDays, keep_first_release
from fluhouse.ingest.weekly_forms import add_weekly_forms
from fluhouse.warehouse import schemas
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.merged_files import read_table
from fluhouse.warehouse.reference import KnownSignal
from fluhouse.warehouse.settings import described_signals, described_tables
from fluhouse.warehouse.store import Store

# The format of a load that holds nothing but the reason why.
UNUSABLE = "unusable"
HUB_RULES = "hub rules"

# What the readers made of a file: its format and rows, nothing, or their refusal.
Reading = tuple[Format, Parsed] | FluhouseError | None


class Loader:
    """Turns files into rows for the store.

    Make it, and use it, under the home's lock. Nothing is stored before `commit`.
    """

    def __init__(self, home: Home, *, is_simulated: bool = False) -> None:
        self._store = store = Store(home)
        earlier = read_table(home, "loads").sort("load_id")
        refuse_mixing(earlier, is_simulated=is_simulated)
        # A file whose records a backup left out must be read again.
        earlier = earlier.remove(pl.col("load_id").is_in(list(store.withheld_loads())))
        self.result = LoadResult()
        # A file's rows join these all at once, so that an interruption leaves no half of one.
        self._waiting: list[Rows] = []
        self.home, self._is_simulated, self.hubs = home, is_simulated, Hubs(home)
        self._file_signals = signals_of_tables(store) | self.hubs.signals()
        self._hubs, self.tables = self.hubs.for_single_files(), described_tables(home)
        self._own_places = frozenset(store.scan("places").filter("is_users").collect()["location"])
        self._signals = described_signals(home, self._file_signals)
        self._ids: dict[str, int] = dict(earlier["digest", "load_id"].rows())
        self._newest_digests: dict[str, str] = dict(earlier["file_name", "digest"].rows())
        self._unloaded = store.unloaded()
        self._next_id = store.next_load_id()
        self._known, self._left_out = KnownValues(home), LeftOut(store)
        self._release_days, self._dropped = ReleaseDays(store), DroppedRows(store)
        self._line_lists = LineLists(store)
        # The hub whose files are being read.
        self.owner: str | None = None
        self._now = datetime.now(UTC).replace(tzinfo=None)

    def read(
        self, file: InputFile, options: Options, signals: Mapping[str, KnownSignal] | None = None
    ) -> Reading:
        """Parse a file. This changes nothing, so several files can be read at once."""
        options = replace(
            options, signals=signals or self._signals, hubs=self._hubs, own_places=self._own_places
        )
        try:
            return readers.read(file, options)
        except FluhouseError as error:
            return error

    def preview(self, file: InputFile, options: Options, hub: Hub) -> Reading:
        """Parse a file of a hub that has not been added yet."""
        options = replace(options, hub=hub, is_from_others=True)
        return self.read(file, options, self.signals_with(hub))

    def signals_with(self, hub: Hub) -> dict[str, KnownSignal]:
        """Return all signals as they are described once the hub has been added."""
        own = {name: own.known for name, own in hub.own_signals.items()}
        return described_signals(self.home, self._file_signals | own)

    def stored_signals(self, among: Sequence[str]) -> set[str]:
        """Return those of the signals of which a committed load has a value."""
        reports = self._store.scan("reports").filter(pl.col("signal").is_in(among))
        return set(reports.drop_nulls("value").select("signal").unique().collect()["signal"])

    def add(self, file: InputFile, options: Options, reading: Reading = None) -> bool:
        """Load a user's file, or raise for any fault. Return False if its format is unknown."""
        if isinstance(reading := reading or self.read(file, options), FluhouseError):
            raise reading
        if reading is not None:
            self._add(file, options, *reading)
        return reading is not None

    def add_sound_part(
        self, file: InputFile, options: Options, table: str, reading: Reading = None
    ) -> Taken:
        """Load the sound rows of a hub's or a service's file into `table`. Record its faults."""
        options = replace(options, is_from_others=True)
        reading = reading or self.read(file, options)
        try:
            if isinstance(reading, FluhouseError):
                raise reading
            if reading is None:
                nearest = readers.nearest_format(file, options) or ""
                raise FluhouseError(f"it is in no format that fluhouse knows. {nearest}".strip())
            if len(reading[1].rows) and reading[1].table != table:
                raise FluhouseError(f"it reads as {reading[0].name}, which does not belong there")
            return self._add(file, options, *reading)
        except FluhouseError as error:
            return self.leave_out(file.name, str(error), file.content)

    def add_hub(self, hub: Hub, folder: str | None = None) -> Hub:
        """Load a hub's rules and places, unless the store has them as they are.

        `folder` is the name that the hub's files are about to be loaded under. If its description
        has changed what they mean, the files loaded before are set aside.
        """
        known_extensions = hub.evidence.extensions
        hub = self.hubs.as_seen_on(hub, eastern_today())
        evidence = hub.evidence
        is_read_anew = folder and self.hubs.is_read_anew(hub)
        if is_read_anew and (old := sorted(loads_of(self._store, hub.name) - self._unloaded)):
            marks = pl.DataFrame({"load_id": old}).with_columns(is_unloaded=True)
            self._waiting.append({"load_marks": marks})
            self._unloaded.update(old)
            evidence = evidence.model_copy(update={"generation": evidence.generation + 1})
            self.result.warnings.append(
                f"{_why_read_anew(hub, self.hubs.evidence_of(hub.name).own_places)}, so its "
                f"{len(old)} earlier loads are set aside. Run its forecasts again."
            )
        folders = sorted({*evidence.folders, *filter(None, [folder])})
        hub = replace(hub, evidence=evidence.model_copy(update={"folders": folders}))
        self._file_signals |= {name: own.known for name, own in hub.own_signals.items()}
        self._signals = described_signals(self.home, self._file_signals)
        self._hubs = list({each.name: each for each in (*self._hubs, hub)}.values())
        name, rows = f"{hub.name}/hub-config", store_rows(hub)
        digest = hashlib.sha256(rows["hubs"].write_json().encode()).hexdigest()
        if not self.is_current(name, digest) or self._ids[digest] in self._unloaded:
            notes = [
                f"Its window now ends on {deadline} for the round of {round_id}. Other rounds keep "
                f"their usual deadline, which `deadline_days` under [hubs.{hub.name}] can change."
                for round_id, deadline in evidence.extensions.items() - known_extensions.items()
            ]
            if hub.name not in shipped_hubs():
                notes += [f"{each.label} is {each.signal}." for each in hub.targets]
            self.result.warnings += [f"{hub.name}: {note}" for note in hub.notes]
            self._record(
                name, HUB_RULES, digest, Parsed("hub_tasks", rows["hub_tasks"], notes), rows
            )
        if hub.evidence.generation and folder:
            # So that its files are not compared with those that were set aside.
            self.commit()
        return hub

    def leave_out(self, name: str, reason: str, content: bytes = b"") -> Taken:
        """Record that nothing of a file could be had."""
        reason = reason.removeprefix(name).lstrip(",: ").rstrip(".")
        record = faults.left_out("it is unusable", reason)
        digest = hashlib.sha256(repr((name, reason)).encode() + content).hexdigest()
        self._left_out.tell(name, record)
        if self._newest_digests.get(name) != digest:
            self._record(
                name, UNUSABLE, digest, Parsed("reports", pl.DataFrame()), {"left_out": record}
            )
        return Taken(False, digest, fault=f"{name}: {reason}.")

    def is_current(self, name: str, digest: str) -> bool:
        """Tell whether the store has this very file, and no later file of its name."""
        return digest in self._ids and self._newest_digests.get(name, digest) == digest

    def has(self, digest: str) -> bool:
        """Tell whether any load has this digest."""
        return digest in self._ids

    @property
    def state(self) -> tuple[str | None, list[int]]:
        """The digest of the last load, and the loads that are set aside."""
        return max(self._ids, key=self._ids.__getitem__, default=None), sorted(self._unloaded)

    @property
    def n_waiting(self) -> int:
        """The number of rows that have not been committed."""
        return sum(len(part) for rows in self._waiting for part in rows.values())

    def commit(self) -> None:
        """Write all waiting rows to the store as one batch."""
        waiting, self._waiting = self._waiting, []
        tables = defaultdict(list)
        for table, part in (each for rows in waiting for each in rows.items()):
            tables[table].append(part)
        self._store.commit(tables)

    def discard(self) -> None:
        """Drop all waiting rows, and put a summary of them into the result."""
        self.result.previews, self.result.load_ids = preview.summed_up(self._waiting), []
        self._waiting = []

    def finish(self) -> LoadResult:
        """Return the result, with a summary of what was left out among its warnings."""
        self.result.warnings += self._left_out.summary()
        return self.result

    def _add(self, file: InputFile, options: Options, file_format: Format, parsed: Parsed) -> Taken:
        if parsed.rows.is_empty() and not (parsed.n_skipped or parsed.left_out):
            raise FluhouseError(f"{file.name} has a header but no rows. Download it again.")
        options = replace(options, as_of=parsed.as_of or options.as_of)
        if options.is_before_first_release:
            keep_first_release(parsed)
        digest = digest_of(file, parsed, options)
        if (earlier := self._ids.get(digest)) in self._unloaded:
            self.result.warnings.append(
                f"{file.name} is load {earlier}, which was set aside and stays so. "
                f"`fluhouse unload --undo {earlier}` brings it back."
            )
            return Taken(True, digest)
        # A feed's file may hold rows that were set aside, or replaced, since it was loaded.
        is_feed = options.only_new and parsed.table == "reports" and len(parsed.rows) > 0
        is_put_back = options.is_from_others and not self.is_current(file.name, digest)
        if not earlier or is_feed or is_put_back:
            return self._add_new(file.name, file_format.name, digest, parsed, options)
        if options.is_from_history and len(parsed.rows):
            self._keep({"release_days": self._release_days.of_commit(parsed, options)}, earlier)
        is_flagged = options.assume_lag_days is not None and not options.is_from_others
        if is_flagged and "released_on" in parsed.rows.columns:
            self.result.warnings.append(
                f"{file.name} has its own release dates, so --assume-lag does not apply."
            )
        self.result.already_loaded.append(file.name)
        return Taken(len(parsed.rows) > 0, digest, fault=f"{file.name} has no sound row.")

    def _add_new(
        self, name: str, format_name: str, digest: str, parsed: Parsed, options: Options
    ) -> Taken:
        is_usable, is_undated = len(parsed.rows) > 0, lacks_release_days(parsed)
        is_feed = options.only_new and parsed.table == "reports" and is_usable
        signals = signals_in(parsed)
        if (described := parsed.description) and described.covers and described.shape != "records":
            self._known.refuse_missing_parts(name, parsed)
        add_weekly_forms(parsed, self._signals, self._known)
        if is_feed and is_undated:
            parsed.rows = self._known.new_reports(parsed.rows)
        as_of = self._release_days.assign(name, parsed, options)
        datings = self._release_days.datings(parsed, options)
        if described and described.shape == "records":
            self._line_lists.join(name, format_name, parsed)
        elif (options.hub and options.is_from_others) or (described and is_undated):
            self._dropped.withdraw(
                name, options.table_name or "", parsed, is_one_release=is_undated
            )
        if is_feed and len(parsed.rows):
            parsed.rows = self._known.unstored(parsed.rows)
        is_settled = self._known.admit(name, parsed, options)
        records = self._left_out.new_among(name, parsed.left_out, is_feed=is_feed and is_settled)
        if is_feed and parsed.rows.is_empty() and records.is_empty():
            self.result.already_loaded.append(name)
            return Taken(True, signals=signals)
        if not is_settled:
            # So that `--force` does not find it loaded already.
            digest = hashlib.sha256(f"{digest} in part".encode()).hexdigest()
            is_usable, signals = len(parsed.rows) > 0, signals_in(parsed)
        rows = {
            "left_out": records,
            "release_days": self._release_days.recorded(parsed, datings),
            "places": parsed.places,
            "signal_descriptions": parsed.signals,
        }
        if parsed.table == "places" and len(parsed.rows):
            self._own_places |= set(parsed.rows["location"])
        if parsed.table == "forecasts" and len(parsed.rows):
            prefix = f"{digest[:12]}-{self._next_id}" if self.has(digest) else digest[:12]
            rows |= external_runs(parsed.rows, prefix, self._now)
        else:
            rows[parsed.table] = parsed.rows
        lag_days = options.assume_lag_days if is_undated else None
        self._record(name, format_name, digest, parsed, rows, as_of, lag_days)
        fault = f"{name}: {records['reason'][0]}." if len(records) else ""
        return Taken(is_usable, digest, is_settled, fault, signals)

    def _record(
        self,
        name: str,
        format_name: str,
        digest: str,
        parsed: Parsed,
        rows: Rows,
        as_of: date | None = None,
        lag_days: int | None = None,
    ) -> None:
        load = {
            "file_name": name,
            "format": format_name,
            "digest": digest,
            "loaded_at": self._now,
            "as_of": as_of,
            "assume_lag_days": lag_days,
            "is_simulated": self._is_simulated,
            "n_rows": len(parsed.rows),
            "n_skipped": parsed.n_skipped,
            "notes": parsed.notes,
            "hub": rows["hubs"]["hub"][0] if "hubs" in rows else self.owner,
        }
        self._keep(rows | {"loads": pl.DataFrame([load])}, self._next_id)
        self.result.load_ids.append(self._next_id)
        self.result.hubs = sorted({*self.result.hubs, *filter(None, [self.owner])})
        self._ids[digest], self._newest_digests[name] = self._next_id, digest
        self._next_id += 1

    def _keep(self, rows: Rows, load_id: int) -> None:
        self._waiting.append(
            {
                table: schemas.conform(table, part.with_columns(load_id=load_id))
                for table, part in rows.items()
                if len(part)
            }
        )


def _why_read_anew(hub: Hub, old_places: Sequence[str]) -> str:
    if parted := sorted(set(hub.evidence.own_places).difference(old_places)):
        return (
            f"The data of {hub.name} differs from another hub's for {', '.join(parted)}. Each is "
            f"now a place of its own, such as {hub.locations.ours(parted[0])}"
        )
    return f"The description of {hub.name} has changed what its files mean"


def refuse_mixing(loads: pl.DataFrame, *, is_simulated: bool) -> None:
    """Raise if a load would mix real and simulated data in one home."""
    if (loads["is_simulated"] != is_simulated).any():
        held = "real" if is_simulated else "simulated"
        raise FluhouseError(
            f"This home holds {held} data, and real and simulated data must not mix. "
            "Choose another folder with --home."
        )
