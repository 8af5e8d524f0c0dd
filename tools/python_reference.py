"""Writes the manual's Python reference from the names that fluhouse exports.

It inspects the live objects, because the methods' keywords are made when fluhouse is imported.
"""

import inspect
import re
from collections.abc import Iterator
from textwrap import dedent
from typing import Any

import fluhouse

_INTRODUCTION = """\
# Python reference

Import each of these names from `fluhouse`. [From Python](python.md) is the guide."""


def render() -> str:
    """Write the page: the warehouse and the functions first, and then what models are made of."""
    names = sorted(fluhouse.__all__, key=lambda n: ".models" in getattr(fluhouse, n).__module__)
    names.insert(0, names.pop(names.index("Warehouse")))
    return "\n\n".join([_INTRODUCTION, *(part for name in names for part in _entry(name))])


def _entry(name: str) -> Iterator[str]:
    found = getattr(fluhouse, name)
    yield f"## {name}"
    yield from _described(name, found)
    for member, value in vars(found).items() if inspect.isclass(found) else ():
        is_method = inspect.isroutine(value) or isinstance(value, property)
        if is_method and value.__doc__ and not member.startswith(("_", "model_")):
            yield f"### {name}.{member}"
            yield from _described(member, getattr(found, member))


def _described(name: str, found: Any) -> Iterator[str]:
    if callable(found) and not (inspect.isclass(found) and issubclass(found, Exception)):
        signature = inspect.signature(found)
        given = [p for p in signature.parameters.values() if p.name != "self"]
        bare = str(inspect.Signature([p.replace(annotation=p.empty) for p in given]))
        bare = re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", bare)
        yield f"```python\n{name}{bare}\n```".replace(", ", ",\n    " if len(given) > 5 else ", ")
    text, *sections = re.split(r"(?m)^(\w+):\n", inspect.getdoc(found) or "")
    yield text
    for title, body in zip(sections[::2], map(dedent, sections[1::2]), strict=True):
        if title == "Args":
            yield re.sub(r"(?m)^(\w+): ", r"- `\1`: ", body)
        else:
            yield f"```pycon\n{body}\n```" if title == "Example" else f"**{title}:** {body}"
