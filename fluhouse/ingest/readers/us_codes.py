"""A column of codes that read as US places, beside the names and countries that a file gives."""

from typing import TYPE_CHECKING

import polars as pl

from fluhouse.ingest.readers import places
from fluhouse.ingest.readers.numbers import MISSING
from fluhouse.warehouse.reference import location_code, location_names

if TYPE_CHECKING:
    from fluhouse.ingest.readers.table import Table


def checked_codes(table: "Table", column: str) -> pl.Series:
    """Read location codes, checked against the file's names and filled in from those."""
    if "country" in table and column != "country" and table.options.places is None:
        codes, countries = table.text(column), table.present("country")
        ours = [code for code in codes.unique() if location_code(code)]
        abroad = [name for name in countries.drop_nulls().unique() if location_code(name) != "US"]
        message = f"'{{}}' reads as a US place, and its country is {{}}. {places.SAY_WHICH_PLACES}"
        table.refuse(codes.is_in(ours) & countries.is_in(abroad), message, codes, countries)
    if column != "location" or "location_name" not in table:
        return table.text(column)
    # An accent in a name does not spoil its code.
    named = table.cells_of("location_name").cast(pl.String).str.strip_chars()
    pairs = pl.DataFrame({"code": table.present(column), "name": named})
    filled, wrong = {}, []
    for code, name in pairs.unique().drop_nulls("name").rows():
        if code is None and location_code(name):
            filled[name] = name
            table.notes[name] = f"{name} has no code here, so it goes by its name."
        elif code and name.casefold() not in MISSING and table.options.places is None:
            known = location_code(code)
            if known and name != code and not places.can_be_named(known, name):
                wrong.append((code, name, location_names()[known]))
    if wrong:
        usual = pl.DataFrame(wrong, ["code", "name", "usual"], orient="row")
        found = pairs.join(usual, ["code", "name"], "left", maintain_order="left")
        message = f"'{{}}' is the code of {{}}, and not of {{}}. {places.SAY_WHICH_PLACES}"
        table.refuse(found["usual"].is_not_null(), message, *found["code", "usual", "name"])
    by_name = named.replace_strict(filled, default=None, return_dtype=pl.String)
    codes = pairs["code"].fill_null(by_name).fill_null(table.text(column, required=False))
    return table.require(column, codes)
