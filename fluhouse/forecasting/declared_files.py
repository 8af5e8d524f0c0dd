"""Finds and digests the files that a model says that it reads."""

import os
from collections.abc import Iterator
from pathlib import Path

from fluhouse.forecasting.command_model import RESERVED_NAMES, Command
from fluhouse.models import Model
from fluhouse.models.registry import DeclaredFile
from fluhouse.warehouse.cache import digest_of_files
from fluhouse.warehouse.home import Home


def declared_files(home: Home, model: Model) -> tuple[DeclaredFile, ...]:
    """List a model's files, with those in its folders. Raise ValueError if any cannot be used."""
    # A class of the user's may have a setting called `files` with another meaning.
    names = list(model.files) if isinstance(model.files, tuple | list) else []
    if isinstance(model, Command):
        # A script that was not declared would otherwise be edited without effect.
        program, *words = model.command
        own_program = [program] if Path(program).name != program else []
        named = (*own_program, *words, *(word.partition("=")[2] for word in words))
        names += [n for n in named if n not in RESERVED_NAMES and _is_file(home.path / n)]
    found = {
        name: path
        for each in names
        if isinstance(each, str | Path)
        for name, path in _files_under(home, Path(each))
    }
    for name in found if isinstance(model, Command) else ():
        if name in RESERVED_NAMES or ".." in Path(name).parts:
            raise ValueError(
                f"{name} cannot be put in the command's folder. Keep it in the home, under a name "
                f"other than {', '.join(RESERVED_NAMES)}"
            )
    return tuple(
        DeclaredFile(name, str(path), digest_of_files(path)) for name, path in sorted(found.items())
    )


def _files_under(home: Home, given: Path) -> Iterator[tuple[str, Path]]:
    """Yield the name and whole path of a file, or of each file in a folder."""
    path = home.path / given
    if not path.exists():
        raise ValueError(f"{path} does not exist")
    whole = path.resolve()
    if home.path.is_relative_to(whole) or any(
        whole.is_relative_to(own) for own in (home.store, home.work, home.published)
    ):
        raise ValueError(f"{given} holds the home's data, of which a model may see only the past")
    walked = (Path(at, name) for at, _, names in os.walk(path, followlinks=True) for name in names)
    for each in walked if path.is_dir() else [path]:
        if each.is_file() and "__pycache__" not in each.parts:
            name = each.relative_to(home.path) if each.is_relative_to(home.path) else each
            yield name.as_posix(), each


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        # A word may be a whole program, and too long for a file's name.
        return False
