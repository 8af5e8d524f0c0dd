"""Digests of the code that makes a forecast: ours, the libraries', and that of a user's model."""

import ast
import hashlib
import inspect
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

import fluhouse
from fluhouse.errors import FluhouseError
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.warehouse import dbt

# Those that compute features, fit or draw. Another version may give other digits.
LIBRARIES = (
    *("duckdb", "lightgbm", "numpy", "polars", "quantile-forest"),
    *("scikit-learn", "scipy", "statsmodels", "torch"),
)
# All that stands between the warehouse and a stored forecast.
_OUR_PATHS = ("models", "forecasting", "warehouse/inputs.py")


def code_version(recipe: Recipe) -> str:
    """Our version, and a digest of all the code behind the model's forecasts."""
    digest = hashlib.sha256(repr((our_code(), _their_code(recipe), recipe.generation)).encode())
    return f"{fluhouse.__version__}+{digest.hexdigest()[:10]}"


def imports_digest(recipes: Iterable[Recipe]) -> str:
    """A digest of the user's modules that workers import for these models. Empty for ours."""
    every = (each for recipe in recipes for each in (recipe, *recipe.members))
    found = {(*part, r.generation) for r in every for part in _their_code(r) if part[0]}
    return hashlib.sha256(repr(sorted(found)).encode()).hexdigest() if found else ""


@cache
def our_code() -> str:
    """A digest of our forecasting code and of the versions of its libraries."""
    digest, root = hashlib.sha256(dbt.project_digest().encode()), Path(fluhouse.__file__).parent
    for path in (root / name for name in _OUR_PATHS):
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            digest.update(file.read_bytes())
    digest.update(repr(_libraries()).encode())
    return digest.hexdigest()


def _libraries() -> list[str]:
    # Without the kind of build, such as +cpu, which may differ between a cluster's machines.
    releases = [f"python {sys.version_info[:2]}"]
    for name in LIBRARIES:
        # `make demo` leaves out PyTorch.
        with suppress(PackageNotFoundError):
            releases.append(f"{name} {version(name).partition('+')[0]}")
    return releases


def _their_code(recipe: Recipe) -> list[tuple[str, str]]:
    """The model's own text and all that it imports, even inside a function or another module.

    An installed package goes by its version, and any other module by its text.
    """
    module = recipe.reference.rpartition(":")[0]
    if recipe.reference in BUILT_IN.values() or module.startswith("fluhouse."):
        return []
    if recipe.given_class:
        found, waiting = _in_memory(recipe)
    elif recipe.source is not None:
        found, waiting = {"": recipe.source}, list(_imports(recipe.source, ""))
    else:
        found, waiting = {}, [module, inspect.getmodule(recipe.model_class()).__name__]  # type: ignore[union-attr]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if name in found or top in sys.stdlib_module_names or top == "fluhouse":
            continue
        spec = _spec(name)
        if spec is None or not (spec.origin and Path(spec.origin).is_file()):
            found[name] = ""
        elif _is_installed(Path(spec.origin)) and (owners := _distributions().get(top)):
            # A model may be edited where it is installed.
            own = Path(spec.origin).read_bytes() if name == module else b""
            found[name] = repr(([version(owner) for owner in owners], own))
        else:
            content = Path(spec.origin).read_bytes()
            found[name] = hashlib.sha256(content).hexdigest()
            waiting += _imports(content, spec.parent or "")
        waiting += [name.rpartition(".")[0]] * ("." in name)
    return sorted(found.items())


def _in_memory(recipe: Recipe) -> tuple[dict[str, str], list[str]]:
    """A digest of a class with the functions and variables that it uses, and the modules named."""
    try:
        pickled = cloudpickle.dumps(recipe.given_class)
    except (TypeError, pickle.PicklingError) as error:
        raise FluhouseError(
            f"{recipe.model_id} cannot be sent to the workers: {error}. A model must not use a "
            "connection, a lock or an open file. It gets its data from the snapshot."
        ) from None
    words = {word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)}
    modules = words & sys.modules.keys() - {"__main__"}
    return {"": hashlib.sha256(pickled).hexdigest()}, sorted(modules)


def _imports(source: str | bytes, package: str) -> Iterator[str]:
    """The names that may be modules: `from a import b` may import `a.b`."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        # A compiled extension.
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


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
