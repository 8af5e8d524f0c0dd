import gzip
import zipfile

import pytest

from fluhouse import FluhouseError
from fluhouse.ingest.readers import limits, unpacking


def test_folders_and_archives_are_opened_and_hidden_files_left(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "a.csv.gz").write_bytes(gzip.compress(b"a"))
    (folder / ".DS_Store").write_bytes(b"junk")
    with zipfile.ZipFile(folder / "b.zip", "w") as archive:
        archive.writestr("deep/b.csv", "b")
        archive.writestr("__MACOSX/b.csv", "junk")
    assert [(file.name, file.content) for file in unpacking.unpack(folder)] == [
        ("in/a.csv.gz", b"a"),
        ("in/b.zip/deep/b.csv", b"b"),
    ]


def test_an_archive_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"a" * 1000)[:-8])
    with pytest.raises(FluhouseError, match=r"a\.gz cannot be unpacked"):
        list(unpacking.unpack(tmp_path / "a.gz"))


def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 500)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"a" * 1000))
    with pytest.raises(FluhouseError, match="Split it"):
        list(unpacking.unpack(tmp_path / "a.gz"))
