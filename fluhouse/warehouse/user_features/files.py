"""Reads the user's SQL features, and refuses any that could see data from after the cutoff."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import yaml

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.reference import DBT_PROJECT, SIGNAL_NAME

# The macros that a feature may read. Each takes the day first, and has a `date` column.
AS_OF = ("observations_as_of", "versions_as_of", "query_features_as_of")
_TIMELESS = (
    *("epiweeks", "calendars", "locations", "neighbours", "populations", "signals"),
    "wikipedia_distances",
)
_GENERATORS = ("range", "generate_series", "unnest")
_UNREPEATABLE = re.compile(
    r"(get_)?current_(local)?(date|time|timestamp)|localtime(stamp)?|transaction_timestamp|now|today"
    r"|random|uuid(v\d)?|gen_random_uuid|nextval|currval|getvariable|getenv"
)
_REF = re.compile(r"""\{\{ *ref\( *['"](\w+)['"] *\) *\}\}""")
_TEMPLATE = re.compile(r"\{[{%#]")


@dataclass(frozen=True)
class UserFeature:
    """A feature from the home's `sql/` folder, with the tables and macros that it reads."""

    name: str
    path: Path
    # The file's query, with the same line numbers as in the file.
    sql: str
    description: str
    reads: tuple[str, ...]
    # A digest of the query, which comments and layout do not change.
    version: str

    def error(self, cause: str, line: int | None = None) -> FluhouseError:
        """Build an error that names the feature's file and, if it is given, the line."""
        return _error(self.path, cause, line)


def read_features(home: Home) -> list[UserFeature]:
    """Read and check every feature in the home's `sql/` folder, in order of name."""
    paths = (path for path in sorted(home.sql.glob("*.sql")) if not path.name.startswith("."))
    return [_checked(path, path.read_bytes()) for path in paths]


@cache
def _checked(path: Path, content: bytes) -> UserFeature:
    """Parse a feature's file, and raise unless it is one `select` that cannot see the future."""
    if not re.match(SIGNAL_NAME, path.stem) or path.stem in _taken_names():
        raise _error(
            path,
            f"'{path.stem}' is taken or cannot name a feature. Use small letters, digits and `_`, "
            "starting with a letter",
        )
    try:
        text = _REF.sub(r"\1", content.decode("utf-8-sig").replace("\r\n", "\n"))
    except UnicodeDecodeError:
        raise _error(path, "it is not UTF-8. Save it so") from None
    if found := _TEMPLATE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise _error(path, "of dbt's templates, only ref('...') can be used", line)
    tokens = duckdb.tokenize(text)
    if tokens and text.encode()[tokens[-1][0] :].startswith(b";"):
        text = text.encode()[: tokens[-1][0]].decode()

    def line_at(position: Any) -> int | None:
        return None if position is None else text.encode()[: int(position)].count(b"\n") + 1

    with duckdb.connect() as database:
        tree = json.loads(database.execute("select json_serialize_sql(?)", [text]).fetchall()[0][0])
    if tree["error"]:
        raise _error(
            path, f"{tree['error_message']}. It must be one `select`", line_at(tree.get("position"))
        )
    if len(tree["statements"]) != 1:
        raise _error(path, "it must hold exactly one `select`")
    reads = set()
    for node, own_tables in _nodes(tree["statements"], frozenset()):
        if cause := _objection(node, own_tables):
            raise _error(path, cause, line_at(node.get("query_location")))
        reads.add(_name(node))
    comment = re.match(r"(\s*--.*\n)*", text)
    description = " ".join(re.sub(r"(?m)^\s*--", "", comment[0] if comment else "").split())
    known = tuple(sorted(reads & {*AS_OF, *_TIMELESS}))
    version = digest(re.sub(r'"query_location\w*": \d+', "", json.dumps(tree)))[:12]
    description = description or f"From sql/{path.name}."
    return UserFeature(path.stem, path, text, description, known, version)


def _nodes(
    tree: Any, own_tables: frozenset[str]
) -> Iterator[tuple[dict[str, Any], frozenset[str]]]:
    """Yield every node of a syntax tree, with the names that `with` has defined at that node."""
    if isinstance(tree, list):
        for item in tree:
            yield from _nodes(item, own_tables)
    elif isinstance(tree, dict):
        yield tree, own_tables
        for step in tree.get("cte_map", {}).get("map", []):
            yield from _nodes(step["value"], own_tables)
            own_tables |= {step["key"].lower()}
        recursing = {tree["cte_name"].lower()} if "RECURSIVE" in str(tree.get("type")) else set()
        for key, part in tree.items():
            if key != "cte_map":
                yield from _nodes(part, own_tables | recursing if key == "right" else own_tables)


def _name(node: dict[str, Any]) -> str:
    call = node["function"] if node.get("type") == "TABLE_FUNCTION" else node
    return str(call.get("table_name") or call.get("function_name") or "").lower()


def _objection(node: dict[str, Any], own_tables: frozenset[str]) -> str | None:
    """Say why a node of the syntax tree is not allowed in a feature, or return None if it is."""
    name, kind = _name(node), node.get("type")
    allowed = f"Read {', '.join(f'{macro}(day)' for macro in AS_OF)}, or {', '.join(_TIMELESS)}"
    if kind == "TABLE_FUNCTION" and name in AS_OF:
        first, *others = _arguments(node["function"]) or [{}]
        if [word.lower() for word in first.get("column_names", [])] != ["day"]:
            return f"{name} must be given `day`, since any other day may lie in the future"
        if name == "versions_as_of" and others:
            return "`final_signal` gives values from the future. Leave it out"
    elif kind == "TABLE_FUNCTION" and name not in _GENERATORS:
        return f"{name}() may hold data from the future. {allowed}"
    elif kind == "BASE_TABLE":
        is_own = name in own_tables and not node.get("schema_name")
        if not (is_own or name in _TIMELESS):
            return (
                f"`{name}` is not cut off at `day`, so it may hold data from the future. {allowed}"
            )
    elif kind == "SHOW_REF":
        return "`describe` and `summarize` cannot be used"
    words = (
        {name}
        if node.get("class") == "FUNCTION"
        else {w.lower() for w in node.get("column_names") or []}
    )
    for word in filter(_UNREPEATABLE.fullmatch, sorted(words)):
        return f"`{word}` would give a backtest another value each time. The cutoff is `day`"
    # Refuse a column called `day`, which would hide the parameter `day`.
    aliases = [node.get("alias"), *node.get("aliases", []), *node.get("column_name_alias", [])]
    if "day" in (str(alias).lower() for alias in aliases):
        return "`day` is the day of the cutoff. Call your own column something else"
    return None


def _arguments(call: dict[str, Any]) -> list[dict[str, Any]]:
    given = call.get("children") or call.get("arguments") or []
    return [argument.get("expression", argument) for argument in given]


@cache
def _taken_names() -> set[str]:
    described = yaml.safe_load((DBT_PROJECT / "models/marts/features/_features.yml").read_bytes())
    (features,) = (model for model in described["models"] if model["name"] == "features_as_of")
    return {"day", *(column["name"] for column in features["columns"])}


def _error(path: Path, cause: str, line: int | None = None) -> FluhouseError:
    place = f"{path}, line {line}" if line and line < 2**31 else path
    return FluhouseError(
        f"{place}: {cause}. Correct the file, or move it out of sql/. The warehouse is as it was."
    )
