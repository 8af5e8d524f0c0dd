"""Wikipedia's links and categories, with titles spelled one way."""

import re
from urllib.parse import unquote

import polars as pl
from anyascii import anyascii

from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.table import Table

_CATEGORY = "Category:"
_ADDRESS = re.compile(r"^https?://[^/]+/wiki/")


def title(text: str, prefix: str = "") -> str:
    """Spell a page's title as Wikipedia shows it, given a title or an address.

    A title that is not a category's gets `prefix` in front.
    """
    text = " ".join(unquote(_ADDRESS.sub("", text)).replace("_", " ").split())
    is_category = text.casefold().startswith(_CATEGORY.casefold())
    name = text[len(_CATEGORY) :].lstrip() if is_category else text
    return (_CATEGORY if is_category else prefix) + name[:1].upper() + name[1:]


def titles(table: Table, column: str, prefix: str = "") -> pl.Series:
    """Read a column of page titles, spelled as Wikipedia shows them."""
    texts = table.text(column)
    return texts.replace({text: title(text, prefix) for text in texts.unique()})


def read_categories(table: Table, options: Options) -> Parsed:
    """Read the categories of Wikipedia's pages."""
    rows = table.rows(page=titles(table, "page"), category=titles(table, "category", _CATEGORY))
    return Parsed("wikipedia_categories", rows)


def read_links(table: Table, options: Options) -> Parsed:
    """Read the links between Wikipedia's articles, adding each title in ASCII."""
    columns = {name: titles(table, name) for name in ("article", "link")}
    # SQL can strip accents, but cannot spell out a letter such as the Greek beta.
    plain = {
        f"{name}_ascii": own.replace({text: anyascii(text) for text in own.unique()})
        for name, own in columns.items()
    }
    return Parsed("wikipedia_links", table.rows(**columns, **plain))


FORMATS = (
    Format("Wikipedia categories", "page category", read_categories),
    Format("Wikipedia links", "article link", read_links),
)
