"""Numbers as people write them: marks of thousands, decimal commas, and rounding noise."""

from dataclasses import dataclass

import polars as pl

from fluhouse.options.loading import DecimalMark

MISSING = ["", "x", "na", "n/a", "#n/a", "nan", "null", "none"]
SAY_WHICH_MARK = "Say which is the decimal mark: --decimal point or comma."
NO_MARK_FITS = "Neither fits the whole column, so write each of its numbers like 1234.5."
# Floating-point arithmetic misses a bound by less than this.
NOISE = 1e-9

_SPACED = r"^[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d*)?$"
_FORMS: dict[DecimalMark, str] = {
    "point": r"^[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][+-]?\d+)?$",
    "comma": r"^[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?$",
}


@dataclass(frozen=True)
class Respelled:
    """A column with a decimal point and no marks of thousands, and the cells that resist."""

    texts: pl.Series
    is_doubtful: pl.Series
    # It is no number with the mark that the user gave.
    is_misfit: pl.Series
    # False if the column has a misfit under either mark, so that the flag cannot help.
    has_a_mark: bool


def respelled(texts: pl.Series, given: DecimalMark | None, *, is_count: bool) -> Respelled:
    """Rewrite numbers with a decimal point and no thousands marks, and flag unclear cells.

    A comma or a point is read one way only if the flag, or the column itself, proves it.
    """
    spaced = texts.str.replace_all("\u2212", "-").str.replace_all(r"[\s'\u2019]", " ")
    texts = spaced.str.replace_all(" ", "").zip_with(spaced.str.contains(_SPACED), spaced)
    marked = texts.str.contains("[.,]")
    misfits = {mark: marked & ~texts.str.contains(form) for mark, form in _FORMS.items()}
    possible = [mark for mark in _FORMS if not misfits[mark].any()]
    if is_count and "point" in possible:
        # A count has no thousandths.
        possible = ["point"]
    mark = given or ("comma" if possible == ["comma"] else "point")
    is_doubtful = texts.str.contains(",", literal=True) & (not given and len(possible) != 1)
    if mark == "point":
        plain = texts.str.replace_all(",", "", literal=True)
    else:
        plain = texts.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
    return Respelled(plain, is_doubtful, misfits[mark] & bool(given), bool(possible))


def may_have_thousands(texts: pl.Series, column: pl.Series) -> pl.Series:
    """Find the counts like 9.106, unless another cell's point can only be a decimal one."""
    is_doubtful = texts.str.contains(r"^[1-9]\d{0,2}\.\d{3}$")
    if not is_doubtful.any():
        return is_doubtful
    cells = column.str.strip_chars()
    is_decimal = cells.str.contains(r"^[+-]?\d*\.\d+$") & ~cells.str.contains(_FORMS["comma"])
    return is_doubtful & (not is_decimal.any())


def without_noise(value: pl.Expr, minimum: float, maximum: float) -> pl.Expr:
    """Move a value that misses a bound only by rounding onto that bound."""
    clipped = value.clip(minimum, maximum)
    return pl.when((value - clipped).abs() <= NOISE).then(clipped).otherwise(value)
