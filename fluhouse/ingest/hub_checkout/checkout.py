"""A checkout of a forecast hub, loaded bit by bit: what is sound, and only what has changed."""

import os
import re
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from fluhouse import progress
from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.diseases import diseases_in
from fluhouse.ingest import hub_evidence
from fluhouse.ingest.hub_checkout import git_history
from fluhouse.ingest.hub_checkout.finding import data_files, described, submissions_in
from fluhouse.ingest.hub_checkout.seen_files import SeenFiles
from fluhouse.ingest.loader import Loader, Reading, Taken
from fluhouse.ingest.readers import faults, hub_series
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.hub_forecasts import model_in_name
from fluhouse.ingest.readers.unpacking import InputFile, expand, read_file
from fluhouse.warehouse.files import version_of
from fluhouse.warehouse.home import Home

# A killed load loses at most this much work, and holds no more than this in memory.
_COMMIT_SECONDS, _COMMIT_ROWS = 30, 2_000_000
_CUT_SHORT = "it is cut short"
_READERS = min(os.cpu_count() or 1, 4)


class Checkout:
    """A hub's folder, or the `part` of it that the user named. `--model` chooses its teams."""

    def __init__(self, hub: Path, part: Path, flags: Options, loader: Loader) -> None:
        if flags.signal or flags.location or flags.kind or flags.places:
            raise FluhouseError(
                f"{hub} is a hub, which names its own data. Drop --signal, --location, --places "
                "and --kind."
            )
        self._hub, self._part, self._flags = hub.resolve(), part.resolve(), flags
        self._loader = loader
        self._described = found = described(loader, self._hub, flags.hub_name)
        self._options = Options(
            date_order=flags.date_order,
            decimal=flags.decimal,
            encoding=flags.encoding,
            force=flags.force,
            is_from_others=True,
            hub=found,
            hub_diseases=self._diseases(),
        )
        self._submissions = self._chosen_submissions()

    @classmethod
    def around(cls, path: Path, flags: Options, loader: Loader) -> Self | None:
        """The hub that `path` is, or whose forecasts or target data it is part of."""
        if layout.is_hub(path):
            return cls(path, path, flags, loader)
        whole = path.resolve()
        hub = next((folder for folder in whole.parents[:3] if layout.is_hub(folder)), None)
        if hub is None or not path.exists() or flags.signal or flags.location:
            return None
        inner = whole.relative_to(hub).as_posix()
        is_forecasts = inner.partition("/")[0] in layout.FORECASTS
        is_data = inner in ("target-data", *layout.TIME_SERIES, *layout.NEWEST_DATA)
        # With a flag, the user has said how to read the one file.
        is_flagged = flags.model or flags.as_of or flags.assume_lag_days is not None
        if (is_forecasts or is_data) and not (path.is_file() and is_flagged):
            return cls(hub, whole, flags, loader)
        return None

    def load(self, home: Home) -> None:
        """Load what is new in the checkout.

        Commits as it goes and on the way out, so that an interrupted load can go on.
        """
        hub, self._committed_at = self._described, time.monotonic()
        flags = repr(replace(self._options, force=False, signals={}))
        self._seen = SeenFiles(home, self._hub, flags + (hub.reading if hub else ""))
        try:
            if hub:
                self._options = replace(
                    self._options, hub=self._loader.add_hub(hub, self._hub.name)
                )
            self._load_target_data()
            sets_populations = hub is None or hub.description.sets_populations
            if sets_populations and (locations := self._wanted(layout.LOCATIONS)):
                self._load_file(locations, self._options, "populations")
            self._load_submissions()
        finally:
            self._commit()

    def _load_target_data(self) -> None:
        """The history dates releases best. The time series fills in, and then the newest file."""
        named = data_files(self._described)
        series = [
            p.relative_to(self._hub).as_posix() for p in layout.series_files(self._hub, named)
        ]
        names = [name for name in dict.fromkeys([*named, *series]) if (self._hub / name).is_file()]
        dated = [name for name in names if self._has_releases(name, by_default=name in series)]
        if not names and self._part == self._hub:
            self._loader.result.warnings.append(
                f"{self._hub.name} has no target data that fluhouse can find. Name its files with "
                "`newest_data` in fluhouse.toml (docs/hubs.md), or load them as files of your own."
            )
        undated = [
            path
            for name in names
            if name not in dated and (path := self._wanted(name)) and not self._load_history(name)
        ]
        self._commit()
        for name in dated:
            if path := self._wanted(name):
                self._load_time_series(path)
        for path in undated:
            options = replace(
                self._options,
                only_new=True,
                as_of=self._flags.as_of,
                assume_lag_days=self._flags.assume_lag_days,
            )
            self._load_file(path, options, "reports")

    def _has_releases(self, name: str, *, by_default: bool) -> bool:
        """`by_default` stands for a file that cannot be read."""
        if len(columns := hub_evidence.head(self._hub / name).columns) < 2:
            return by_default
        hub = self._described
        return "as_of" in (hub_series.format_of(hub).renamed(columns) if hub else columns)

    def _load_history(self, name: str) -> bool:
        """Load each day's last sound version as a release. False if there is no history."""
        try:
            found = git_history.history(self._hub, name)
        except FluhouseError as error:
            self._loader.result.warnings.append(f"{self._hub / name}: {error}.")
            return False
        days = sorted(found.commits)[0 if found.is_whole else 1 :]
        for day in progress.tracked(days, len(days), "Reading releases"):
            shown = f"{self._hub.name}/{name} on {day}"
            if self._is_unchanged(shown, found.commits[day][-1]):
                continue
            options = replace(self._options, as_of=day, is_from_history=True)
            for commit in reversed(found.commits[day]):
                taken = self._load_commit(name, commit, shown, options)
                if taken.is_usable:
                    break
            if taken.is_settled:
                self._seen.add(shown, found.commits[day][-1], taken.digest)
            self._commit_if_due()
        return bool(days)

    def _load_commit(self, name: str, commit: str, shown: str, options: Options) -> Taken:
        try:
            content = git_history.content(self._hub, commit, name)
            if not content.endswith(b"\n") and git_history.ended_its_line(self._hub, commit, name):
                raise FluhouseError(_CUT_SHORT)
        except FluhouseError as error:
            return replace(
                self._loader.leave_out(shown, str(error)), is_settled=str(error) == _CUT_SHORT
            )
        return self._loader.add_sound_part(InputFile(shown, content), options, "reports")

    def _load_file(self, path: Path, options: Options, table: str) -> Taken:
        try:
            file = read_file(path, self._name(path))
        except FluhouseError as error:
            return self._loader.leave_out(self._name(path), str(error))
        if table != "reports" or not self._is_cut_short(path):
            return self._loader.add_sound_part(file, options, table)
        whole_lines = replace(file, content=file.content[: file.content.rfind(b"\n") + 1])
        if isinstance(reading := self._loader.read(whole_lines, options), tuple):
            line = file.content.count(b"\n") + 1
            reading[1].left_out.append(faults.left_out(_CUT_SHORT, line=line, n_rows=1))
        return self._loader.add_sound_part(whole_lines, options, table, reading)

    def _is_cut_short(self, path: Path) -> bool:
        """Whether its last line is unfinished, though the hub's other data ends its lines."""
        paths = (self._hub / name for name in (*layout.NEWEST_DATA, *layout.TIME_SERIES))
        ends = {
            each: _ends_its_line(each) for each in paths if each.suffix == ".csv" and each.is_file()
        }
        return not ends.get(path, True) and any(ends.values())

    def _load_time_series(self, path: Path) -> None:
        """Load the hub's time series.

        Only its new rows are stored, so it is read again once a load has been set aside.
        """
        name, version = self._name(path), f"{version_of(path)} {self._loader.state[1]}"
        if self._loader.has(self._seen.digest(name, version) or ""):
            self._loader.result.n_unchanged += 1
            return
        taken = self._load_file(path, replace(self._options, only_new=True), "reports")
        if taken.is_usable and taken.is_settled:
            self._seen.add(name, version, self._loader.state[0])

    def _load_submissions(self) -> None:
        versions = {}
        for path in self._submissions:
            # A link that leads nowhere has no version, and is named when it is read.
            versions[path] = ""
            with suppress(OSError):
                versions[path] = version_of(path)
        paths = [
            p for p, version in versions.items() if not self._is_unchanged(self._name(p), version)
        ]
        readings = progress.tracked(self._read_ahead(paths), len(paths), "Reading submissions")
        for number, (path, (file, reading)) in enumerate(zip(paths, readings, strict=True), 1):
            taken = self._loader.add_sound_part(file, self._options, "forecasts", reading)
            self._seen.add(file.name, versions[path], taken.digest)
            if self._commit_if_due():
                progress.log(f"{self._hub.name}: read {number:,} of {len(paths):,} submissions")

    def _read_ahead(self, paths: Sequence[Path]) -> Iterator[tuple[InputFile, Reading]]:
        """Read files in parallel and give them in order, keeping only a few ahead."""
        with ThreadPoolExecutor(_READERS) as pool:
            waiting: deque[Future[tuple[InputFile, Reading]]] = deque()
            for path in paths:
                waiting.append(pool.submit(self._read_submission, path))
                if len(waiting) > 2 * _READERS:
                    yield waiting.popleft().result()
            yield from (future.result() for future in waiting)

    def _read_submission(self, path: Path) -> tuple[InputFile, Reading]:
        """A file's name may stray from its folder's model in case and punctuation."""
        file, model = InputFile(self._name(path), b""), self._model_of(path)
        try:
            named = model_in_name(file)
            if model is None:
                raise FluhouseError("it lies in no model's folder")
            if named is None:
                raise FluhouseError(f"it is not named like 2024-01-06-{model}.csv")
            if _letters(named) != _letters(model):
                raise FluhouseError(f"its name says {named}, and its folder {model}")
            members = list(expand(read_file(path, file.name)))
            if len(members) != 1:
                raise FluhouseError(f"it holds {len(members)} files, and a submission is one")
        except FluhouseError as error:
            return file, error
        file = InputFile(file.name, members[0].content, members[0].workbook)
        return file, self._loader.read(file, replace(self._options, model=model))

    def _chosen_submissions(self) -> list[Path]:
        files = [path for path in submissions_in(self._hub) if path.is_relative_to(self._part)]
        if not self._flags.model:
            return files
        chosen = [name.strip() for name in self._flags.model.split(",")]
        models = sorted({model for path in files if (model := self._model_of(path))})
        if unknown := [name for name in chosen if name not in models]:
            raise FluhouseError(
                f"{self._part} has no model {unknown[0]}. It has {', '.join(models) or 'none'}."
            )
        return [path for path in files if self._model_of(path) in chosen]

    def _model_of(self, path: Path) -> str | None:
        _, *folders, _ = path.relative_to(self._hub).parts
        return folders[0] if folders else None

    def _diseases(self) -> frozenset[str]:
        """The diseases that the hub's targets name, or else the one in its folder's name."""
        try:
            tasks = (self._hub / layout.TASKS).read_text(encoding="utf-8", errors="replace")
        except OSError:
            tasks = ""
        # As text, since this matters most where the rules cannot be read.
        targets = " ".join(re.findall(r'"target(?:_id)?"\s*:\s*(\{[^}]*\}|"[^"]*")', tasks))
        return frozenset(diseases_in(targets) or diseases_in(self._hub.name))

    def _wanted(self, name: str) -> Path | None:
        path = self._hub / name
        return path if path.is_file() and path.is_relative_to(self._part) else None

    def _name(self, path: Path) -> str:
        return f"{self._hub.name}/{path.relative_to(self._hub).as_posix()}"

    def _is_unchanged(self, name: str, version: str) -> bool:
        digest = self._seen.digest(name, version)
        is_unchanged = digest is not None and self._loader.is_current(name, digest)
        self._loader.result.n_unchanged += is_unchanged
        return is_unchanged

    def _commit_if_due(self) -> bool:
        is_late = time.monotonic() - self._committed_at > _COMMIT_SECONDS
        if is_due := is_late or self._loader.n_waiting > _COMMIT_ROWS:
            self._commit()
        return is_due

    def _commit(self) -> None:
        self._loader.commit()
        self._seen.save()
        self._committed_at = time.monotonic()


def _ends_its_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        return file.read() == b"\n"


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
