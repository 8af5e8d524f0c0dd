"""Digests of the Python behind a model's forecasts, without comments, docstrings or layout."""

import ast
import pickle
import pickletools
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import PackageNotFoundError, packages_distributions, version
from importlib.util import find_spec, resolve_name
from pathlib import Path

import cloudpickle

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.cache import digest_of_files

# The libraries with which we compute features, fit or draw. Another version may give other digits.
_LIBRARIES = {
    **{name: name for name in ("duckdb", "lightgbm", "numpy", "polars", "scipy", "statsmodels")},
    **{"quantile_forest": "quantile-forest", "sklearn": "scikit-learn", "torch": "torch"},
}
# What turns the warehouse into a model's snapshot, and its result into rows.
_FEEDING = (
    *("forecasting.fit_cache", "forecasting.jobs", "forecasting.members", "forecasting.panels"),
    *("forecasting.planning", "forecasting.recording", "forecasting.running"),
    *("forecasting.past_rounds", "forecasting.teams", "warehouse.search_inputs"),
    *("forecasting.narrowing", "warehouse.rounds"),
    *("forecasting.searches", "forecasting.snapshots", "forecasting.task", "warehouse.inputs"),
)
# Besides those, only these of our modules compute anything that a forecast or a study holds.
_COMPUTING = ("fluhouse.models", "fluhouse.studies")
# The list of all models, which would tie each model to every new one.
_REGISTRY = "fluhouse.models.registry"


def python_digest(recipe: Recipe) -> str:
    """Digest a model's code and files, the code that feeds it, and the libraries of both."""
    return digest(feeding_digest(), _code_of(recipe), recipe.file_digests)


@cache
def feeding_digest() -> str:
    """Digest the code that every model's forecasts pass through."""
    return digest(sys.version_info[:2], code_behind(*(f"fluhouse.{name}" for name in _FEEDING)))


def imports_digest(recipes: Iterable[Recipe]) -> str:
    """Digest the user's modules that workers import for these models. It is empty for ours."""
    every = (each for recipe in recipes for each in (recipe, *recipe.members))
    theirs = (each for each in every if not each.reference.startswith("fluhouse."))
    found = {
        (name, text, recipe.generation, *recipe.file_digests)
        for recipe in theirs
        for name, text in _code_of(recipe)
        if name.partition(".")[0] not in ("", "fluhouse", *_LIBRARIES)
    }
    return digest(sorted(found)) if found else ""


def imported_files(recipe: Recipe) -> list[Path]:
    """Find the files of the user's own modules that a model imports."""
    if recipe.reference.startswith("fluhouse."):
        return []
    names = (name for name, _ in _code_of(recipe) if name.partition(".")[0] not in ("", "fluhouse"))
    paths = (Path(spec.origin) for name in names if (spec := _spec(name)) and spec.origin)
    return [path.resolve() for path in paths if path.is_file() and not _is_installed(path)]


@cache
def installation_digest() -> str:
    """Digest all that a cluster's worker must have just as the command has it."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return digest(sys.version_info[:2], digest_of_files(*files), [*map(_release, _LIBRARIES)])


def code_behind(*roots: str) -> list[tuple[str, str]]:
    """Digest some modules, and all that they import, even inside a function or another module.

    An installed package goes by its version, and any other module by its code.
    """
    found: dict[str, str] = {}
    waiting = [(name, False) for name in roots]
    while waiting:
        name, is_for_us = waiting.pop()
        top, _, within = name.partition(".")
        if name in found or top in sys.stdlib_module_names or name.startswith(_REGISTRY):
            continue
        if top in _LIBRARIES:
            found[top] = _release(top)
        elif name in roots or name.startswith(_COMPUTING) or not is_for_us:
            found[name], imported = _module(name, is_root=name in roots)
            parents = [name.rpartition(".")[0]] if within else []
            waiting += [(each, top == "fluhouse") for each in (*imported, *parents)]
    # Without `a.b` where `from a import b` takes no module, and without our version.
    return sorted((name, code) for name, code in found.items() if code and name != "fluhouse")


def _code_of(recipe: Recipe) -> list[tuple[str, str]]:
    """Digest a model's class and all that it imports. The class's own text goes under ""."""
    module = recipe.reference.rpartition(":")[0]
    if module.startswith("fluhouse."):
        return _our_code(module)
    if recipe.given_class:
        own, imported = _in_memory(recipe)
    elif recipe.source is not None:
        own, imported = _parsed(recipe.source.encode(), "")
    else:
        return code_behind(module, recipe.model_class().__module__, "fluhouse")
    return [("", own), *code_behind(*imported)]


def _module(name: str, *, is_root: bool) -> tuple[str, list[str]]:
    """Digest one module, and list what it imports."""
    spec, top = _spec(name), name.partition(".")[0]
    if spec is None or not (spec.origin and (path := Path(spec.origin)).is_file()):
        return "", []
    if top == "fluhouse" or not (_is_installed(path) and (owners := _distributions().get(top))):
        return _parsed(path.read_bytes(), spec.parent or "")
    # A model may be edited where it is installed.
    own = _parsed(path.read_bytes(), "")[0] if is_root else ""
    return digest([version(owner) for owner in owners], own), []


@cache
def _parsed(source: bytes, package: str) -> tuple[str, list[str]]:
    """Digest a module's syntax tree without its docstrings, and list what it may import."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        # A compiled extension.
        return digest(source), []
    imported: list[str] = []
    for node in _statements(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node, clean=False) is not None :]
        elif isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                imported += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return digest(ast.dump(tree)), imported


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Walk a tree without its expressions, which are most of it and hold no import."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _statements(child)


def _in_memory(recipe: Recipe) -> tuple[str, list[str]]:
    """Digest a class with the functions and variables that it uses, and list the modules named."""
    try:
        pickled = cloudpickle.dumps(recipe.given_class)
    except (TypeError, pickle.PicklingError) as error:
        raise FluhouseError(
            f"{recipe.model_id} cannot be sent to the workers: {error}. A model must not use a "
            "connection, a lock or an open file. It gets its data from the snapshot."
        ) from None
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    return digest(pickled), sorted(words & sys.modules.keys() - {"__main__"})


@cache
def _release(library: str) -> str:
    # `make demo` leaves out PyTorch.
    with suppress(PackageNotFoundError):
        # Without the kind of build, such as +cpu, which may differ between a cluster's machines.
        return version(_LIBRARIES[library]).partition("+")[0]
    return ""


def _spec(name: str) -> ModuleSpec | None:
    """Find a module without importing anything."""
    parent = name.rpartition(".")[0]
    if not parent:
        with suppress(ValueError):
            return find_spec(name)
        return None
    places = (above := _spec(parent)) and above.submodule_search_locations
    return PathFinder.find_spec(name, list(places)) if places else None


def _is_installed(path: Path) -> bool:
    return any(path.is_relative_to(sysconfig.get_path(kind)) for kind in ("purelib", "platlib"))


_distributions = cache(packages_distributions)
_our_code = cache(code_behind)
