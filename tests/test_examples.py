"""The examples in our docstrings run as they are written, in a folder with a home and a file."""

import doctest
from datetime import date, timedelta
from importlib import import_module

import dagster
import numpy as np
import polars
import pytest

import fluhouse
from tests.helpers import ROOT, copy, write

MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "fluhouse").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_a_modules_examples(name, request, tmp_path, monkeypatch):
    module = import_module(name)
    if "fluhouse-home" in (ROOT / f"{name.replace('.', '/')}.py").read_text(encoding="utf-8"):
        start = "blank" if name.endswith(".warehouse") else "small"
        copy(request.getfixturevalue(start), tmp_path / "fluhouse-home")
    weeks = (date(2017, 10, 7) + timedelta(weeks=n) for n in range(20))
    rows = (f"wili,US,{week},{1 + week.day / 10}\n" for week in weeks)
    write(tmp_path / "ili.csv", "signal,location,date,value\n" + "".join(rows))
    monkeypatch.chdir(tmp_path)
    names = {each: getattr(fluhouse, each) for each in fluhouse.__all__}
    names |= {"fluhouse": fluhouse, "np": np, "polars": polars, "dagster": dagster}
    result = doctest.testmod(module, globs=names | vars(module))
    assert (result.failed, result.attempted > 0) == (0, True)
