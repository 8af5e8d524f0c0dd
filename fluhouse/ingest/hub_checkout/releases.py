"""Loading a checkout's target data, with release days from wherever the hub has them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from fluhouse import progress
from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.ingest.hub_checkout import git_history
from fluhouse.ingest.hub_checkout.progress_marks import ProgressMarks
from fluhouse.ingest.hub_checkout.target_data import TargetData
from fluhouse.ingest.load_result import Taken
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers import faults
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile, read_file
from fluhouse.warehouse.files import version_of

_CUT_SHORT, _BEFORE = "it is cut short", "before its first release"


@dataclass
class Releases:
    """Loads the target data within `_part` of the hub at `_root`."""

    _root: Path
    _part: Path
    # As the user gave them, and as a hub's files are read.
    _flags: Options
    _options: Options
    _loader: Loader
    _marks: ProgressMarks

    def load(self, data: TargetData) -> None:
        """Load the target data: git history, snapshots, time series, then undated files.

        The history comes first because it dates releases best. The others fill in.
        """
        undated = [n for n in filter(self._is_wanted, data.newest) if not self._load_history(n)]
        snapshots = sorted(each for files in data.snapshots.values() for each in files.items())
        for files in data.snapshots.values():
            self._assume_history(files[min(files)])
        for day, name in progress.tracked(snapshots, len(snapshots), "Reading releases"):
            if self._is_wanted(name):
                self._load_snapshot(self._root / name, day)
        self._marks.commit()
        for name in filter(self._is_wanted, data.with_releases):
            self._assume_history(name)
            self._load_time_series(self._root / name)
        # With snapshots, the lag is for the weeks before the first, and not for today's values.
        lag_days = None if snapshots else self._flags.assume_lag_days
        options = replace(
            self._options, only_new=True, as_of=self._flags.as_of, assume_lag_days=lag_days
        )
        for name in undated:
            self.load_file(self._root / name, options, "reports")

    def _load_history(self, name: str) -> bool:
        """Load each day's last sound version as a release. False if there is no history."""
        try:
            found = git_history.history(self._root, name)
        except FluhouseError as error:
            self._loader.result.warnings.append(f"{self._root / name}: {error}.")
            return False
        if not (days := sorted(found.commits)[0 if found.is_whole else 1 :]):
            return False
        if options := self._before_first_release:
            shown = f"{self._root.name}/{name} {_BEFORE}"
            self._load_commits(name, found.commits[min(found.commits)], shown, options)
        for day in progress.tracked(days, len(days), "Reading releases"):
            shown = f"{self._root.name}/{name} on {day}"
            if self._marks.is_unchanged(shown, found.commits[day][-1]):
                continue
            options = replace(self._options, as_of=day, is_from_history=True)
            taken = self._load_commits(name, found.commits[day], shown, options)
            if taken.is_settled:
                self._marks.seen.add(shown, found.commits[day][-1], taken.digest)
            self._marks.commit_if_due()
        return True

    def _load_commits(self, name: str, commits: list[str], shown: str, options: Options) -> Taken:
        """Load the last of one day's versions that can be used."""
        for commit in reversed(commits):
            if (taken := self._load_commit(name, commit, shown, options)).is_usable:
                break
        return taken

    def _load_snapshot(self, path: Path, day: date) -> None:
        if not self._marks.is_unchanged(name := self._name(path), version := version_of(path)):
            options = replace(self._options, as_of=day, is_from_history=True)
            if day > eastern_today():
                self._loader.leave_out(name, "the day in its name has not come")
            elif (taken := self.load_file(path, options, "reports")).is_settled:
                self._marks.seen.add(name, version, taken.digest)
            self._marks.commit_if_due()

    def _assume_history(self, name: str) -> None:
        """Load a file's first release again as assumed history, if --assume-lag is given."""
        if (options := self._before_first_release) and self._is_wanted(name):
            # A file that cannot be read is named when its releases are loaded.
            with suppress(FluhouseError):
                file = read_file(self._root / name, f"{self._root.name}/{name}")
                reading = self._loader.read(file, options)
                if isinstance(reading, tuple) and len(reading[1].rows):
                    renamed = replace(file, name=f"{file.name} {_BEFORE}")
                    self._loader.add_sound_part(renamed, options, "reports", reading)

    @property
    def _before_first_release(self) -> Options | None:
        if (days := self._flags.assume_lag_days) is None:
            return None
        return replace(self._options, assume_lag_days=days, is_before_first_release=True)

    def _load_commit(self, name: str, commit: str, shown: str, options: Options) -> Taken:
        try:
            content = git_history.content(self._root, commit, name)
            if not content.endswith(b"\n") and git_history.ended_its_line(self._root, commit, name):
                raise FluhouseError(_CUT_SHORT)
        except FluhouseError as error:
            return replace(
                self._loader.leave_out(shown, str(error)), is_settled=str(error) == _CUT_SHORT
            )
        return self._loader.add_sound_part(InputFile(shown, content), options, "reports")

    def load_file(self, path: Path, options: Options, table: str) -> Taken:
        """Load the sound rows of one file into `table`, leaving out a cut-off last line."""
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
        """Tell whether a file lacks its last newline, though the hub's other data has one."""
        paths = (self._root / name for name in (*layout.NEWEST_DATA, *layout.TIME_SERIES))
        ends = {
            each: _ends_its_line(each) for each in paths if each.suffix == ".csv" and each.is_file()
        }
        return not ends.get(path, True) and any(ends.values())

    def _load_time_series(self, path: Path) -> None:
        """Load the hub's time series.

        Only its new rows are stored, so it is read again once a load has been set aside.
        """
        name, version = self._name(path), f"{version_of(path)} {self._loader.state[1]}"
        if self._loader.has(self._marks.seen.digest(name, version) or ""):
            self._loader.result.n_unchanged += 1
            return
        taken = self.load_file(path, replace(self._options, only_new=True), "reports")
        if taken.is_usable and taken.is_settled:
            self._marks.seen.add(name, version, self._loader.state[0])

    def _is_wanted(self, name: str) -> bool:
        return (self._root / name).is_relative_to(self._part)

    def _name(self, path: Path) -> str:
        return f"{self._root.name}/{path.relative_to(self._root).as_posix()}"


def _ends_its_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1, 0))
        return file.read() == b"\n"
