"""A file's headers as the names of a format's columns, however a program has rewritten them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from unicodedata import normalize

from fluhouse.ingest.readers.format import Format

# What R, readr and pandas call a column without a name.
_UNNAMED = re.compile(r"X(\.\d+)?|\.\.\.\d+|Unnamed: \d+")
# R puts an X before a name that starts with no letter, and readr numbers repeated names.
_ADDED = re.compile(r"^X(?=[.\d])|^x(?=\d{4})|\.\.\.\d+$")
# A header of Google Trends, in any language: the query, and the place in brackets.
WITH_PLACE = re.compile(r"(.+?) ?: ?\((.+)\)")


def restored(header: str) -> str:
    """Strip a header of what R or pandas added, and make its letters and spaces plain."""
    header = " ".join(normalize("NFKC", header).split())
    return "" if _UNNAMED.fullmatch(header) else _ADDED.sub("", header)


def normalised(header: str) -> str:
    """Convert a header to lower case, with `_` between its words."""
    return re.sub(r"[\W_]+", "_", restored(header).casefold()).strip("_")


def match(headers: Sequence[str], formats: Iterable[Format]) -> Format | None:
    """Find the first format that the headers fit, or None."""
    names = [normalised(header) for header in headers]
    free = _free_names(headers)
    return next((f for f in formats if f.matches(free if f.has_free_headers else names)), None)


def column_names(found: Format, headers: Sequence[str]) -> list[str]:
    """Give each column a distinct name. A repeated name gets a newline and its number."""
    names = _free_names(headers) if found.has_free_headers else list(map(normalised, headers))
    seen: Counter[str] = Counter()
    distinct = []
    for position, name in enumerate(found.renamed(names)):
        seen[name] += 1
        numbered = name if seen[name] == 1 else f"{name}\n{seen[name]}"
        distinct.append(numbered if name else f"_{position}")
    return distinct


def nearest(candidates: Iterable[Sequence[str]], formats: Sequence[Format]) -> str | None:
    """Say which format any of the candidate headers comes nearest to, and what it lacks."""
    best: tuple[float, int, str] | None = None
    for headers in candidates:
        names = [normalised(header) for header in headers]
        for each in formats:
            if isinstance(each.columns, str):
                needed, present = each.columns.split(), each.renamed(names)
                missing = [name for name in needed if name not in present]
                n_shared = len(needed) - len(missing)
                advice = f"The nearest is {each.name}, for which it lacks {', '.join(missing)}."
                rank = n_shared / len(needed), n_shared
                if missing and 2 * n_shared > len(needed) and (best is None or rank > best[:2]):
                    best = (*rank, advice)
    return best[2] if best else None


def _free_names(headers: Sequence[str]) -> list[str]:
    """Name a wide table's columns. All but the first named, the dates, keep punctuation."""
    names = [restored(header).casefold() for header in headers]
    first = next((position for position, name in enumerate(names) if name), 0)
    names[first : first + 1] = map(normalised, headers[first : first + 1])
    return names
