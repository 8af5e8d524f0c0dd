"""Digests of the SQL behind some of the warehouse's relations, without comments or layout."""

import re
from collections.abc import Iterable
from functools import cache

import yaml

from fluhouse.digests import digest
from fluhouse.warehouse.reference import DBT_PROJECT

_COMMENT_OR_TOKEN = re.compile(
    r"""--[^\n]*|/\*.*?\*/|\{\#.*?\#\}|('(?:[^']|'')*'|"[^"]*"|\w+|[<>=!:|]+|\S)""", re.DOTALL
)
_MACRO = re.compile(r"\{%-? macro (\w+)\(.*?endmacro -?%\}", re.DOTALL)


def tokens(sql: str) -> list[str]:
    """Split SQL with Jinja into its words and signs.

    >>> tokens("select  'a -- b' -- Why.")
    ['select', "'a -- b'"]
    """
    return list(filter(None, _COMMENT_OR_TOKEN.findall(sql)))


@cache
def upstream_digest(relations: frozenset[str]) -> str:
    """Digest these dbt models, and every model, seed and macro that they use.

    A name that is no dbt model or seed is passed over.
    """
    parts, found = _project(), dict[str, list[str]]()
    waiting = {_ref(name) for name in relations}
    while waiting := (waiting & parts.keys()) - found.keys():
        found |= {name: parts[name] for name in waiting}
        waiting = {used for name in waiting for used in _used_by(parts[name])}
    return digest(sorted(found.items()))


@cache
def _project() -> dict[str, list[str]]:
    """Read each model and seed under the `ref` that names it, and each macro under its name."""
    seeds = yaml.safe_load((DBT_PROJECT / "seeds" / "_seeds.yml").read_bytes())["seeds"]
    models, macros = (
        {path.stem: path.read_text(encoding="utf-8") for path in DBT_PROJECT.glob(pattern)}
        for pattern in ("models/**/*.sql", "macros/sql/*.sql")
    )
    return {
        **{_ref(name): tokens(text) for name, text in models.items()},
        **{m[1]: tokens(m[0]) for text in macros.values() for m in _MACRO.finditer(text)},
        **{
            _ref(seed["name"]): [
                repr(seed.get("config")),
                (DBT_PROJECT / "seeds" / f"{seed['name']}.csv").read_text(encoding="utf-8"),
            ]
            for seed in seeds
        },
    }


def _used_by(words: list[str]) -> Iterable[str]:
    for called, sign, argument in zip(words, words[1:], words[2:], strict=False):
        if sign == "(":
            yield _ref(argument.strip("'\"")) if called == "ref" else called


def _ref(name: str) -> str:
    return f"ref({name})"
