"""A checkout of a forecast hub, loaded bit by bit: what is sound, and only what has changed."""

import os
import re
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
from fluhouse.hubs.identity import letters_of
from fluhouse.ingest import hub_gaps
from fluhouse.ingest.hub_checkout.finding import described, submissions_in
from fluhouse.ingest.hub_checkout.progress_marks import ProgressMarks
from fluhouse.ingest.hub_checkout.releases import Releases
from fluhouse.ingest.hub_checkout.seen_files import SeenFiles
from fluhouse.ingest.hub_checkout.target_data import target_data
from fluhouse.ingest.loader import Loader, Reading
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.hub_forecasts import model_in_name
from fluhouse.ingest.readers.unpacking import InputFile, expand, read_file
from fluhouse.warehouse.files import version_of
from fluhouse.warehouse.home import Home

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
        self._described = found = described(loader, self._hub, flags)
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
        """Find the checkout that `path` is, or whose forecasts or target data it is part of."""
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
        hub, loader = self._described, self._loader
        flags = repr(replace(self._options, force=False, signals={}))
        seen = SeenFiles(home, self._hub, flags + (hub.description_digest if hub else ""))
        self._marks, loader.owner = ProgressMarks(loader, seen), hub.name if hub else None
        try:
            if hub:
                self._options = replace(self._options, hub=loader.add_hub(hub, self._hub.name))
            self._load_data()
            self._load_submissions()
        finally:
            self._marks.commit()
            loader.owner = None
        if hub and self._part == self._hub:
            loader.result.warnings += hub_gaps.warnings(hub, loader)

    def _load_data(self) -> None:
        hub, data = self._described, target_data(self._hub, self._described)
        if not data.current and self._part == self._hub:
            self._loader.result.warnings.append(
                f"{self._hub.name} has no target data that fluhouse can find. Name its files with "
                "`newest_data` in fluhouse.toml (docs/hubs.md), or load them as files of your own."
            )
        releases = Releases(
            self._hub, self._part, self._flags, self._options, self._loader, self._marks
        )
        releases.load(data)
        locations = self._hub / layout.LOCATIONS
        sets_populations = hub is None or hub.description.sets_populations
        if sets_populations and locations.is_file() and locations.is_relative_to(self._part):
            releases.load_file(locations, self._options, "populations")

    def _load_submissions(self) -> None:
        versions = {}
        for path in self._submissions:
            # A link that leads nowhere has no version, and is named when it is read.
            versions[path] = ""
            with suppress(OSError):
                versions[path] = version_of(path)
        paths = [
            p
            for p, version in versions.items()
            if not self._marks.is_unchanged(self._name(p), version)
        ]
        title = f"Reading the submissions of {self._hub.name}"
        readings = progress.tracked(self._read_ahead(paths), len(paths), title)
        for path, (file, reading) in zip(paths, readings, strict=True):
            taken = self._loader.add_sound_part(file, self._options, "forecasts", reading)
            self._marks.seen.add(file.name, versions[path], taken.digest)
            self._marks.commit_if_due()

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
        """Read and parse a submission, returning any error in the place of its rows.

        The file's name may differ from its folder's model in case and punctuation.
        """
        file, model = InputFile(self._name(path), b""), self._model_of(path)
        try:
            named = model_in_name(file)
            if model is None:
                raise FluhouseError("it lies in no model's folder")
            if named is None:
                raise FluhouseError(f"it is not named like 2024-01-06-{model}.csv")
            if letters_of(named) != letters_of(model):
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
        """Find the diseases that the hub's targets name, or else the one in its folder's name."""
        try:
            tasks = (self._hub / layout.TASKS).read_text(encoding="utf-8", errors="replace")
        except OSError:
            tasks = ""
        # As text, since this matters most where the rules cannot be read.
        targets = " ".join(re.findall(r'"target(?:_id)?"\s*:\s*(\{[^}]*\}|"[^"]*")', tasks))
        return frozenset(diseases_in(targets) or diseases_in(self._hub.name))

    def _name(self, path: Path) -> str:
        return f"{self._hub.name}/{path.relative_to(self._hub).as_posix()}"
