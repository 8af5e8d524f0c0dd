"""What a file's codes and names of places mean, and when they might mean something else."""

import re
from collections.abc import Collection, Mapping
from difflib import SequenceMatcher
from functools import cache

from fluhouse.warehouse.reference import location_code, location_names, squeezed

SAY_WHICH_PLACES = "Say which: --places us, or their kind, such as --places country."

# Other lists of places have codes of these shapes too.
_SHAPES = (r"[a-z]{2}", r"\d\d?", r"region\d+")
# The states whose codes are those of European countries, where weeks end on Sunday.
_ALSO_EUROPEAN = {"al", "az", "de", "md", "me", "mt", "va"}
# The states after which several counties are named.
_ALSO_COUNTIES = {"washington", "delaware", "wyoming", "ohio", "nevada", "iowa", "mississippi"}
_OTHER_NAMES = {"czechrepublic": "CZ", "turkey": "TR", "russianfederation": "RU", "kosovo": "XK"}
_LANGUAGES = (
    "ar bg ca cs da de el en es fa fi fr he hi hr hu id it ja ko nl no pl pt ro ru sk sv th tr uk "
    "vi zh zh_Hant"
)


def code_of(name: str, places: str | None = None, own: Collection[str] = ()) -> str:
    """Return our code for a place, like `country:DE` if `places` is a kind other than `us`.

    A number whose leading zeros a spreadsheet has dropped finds its place among the user's `own`.
    """
    if places in (None, "us") or name.startswith(f"{places}:"):
        code = location_code(name) or name
    else:
        code = f"{places}:{name.upper() if len(name) <= 3 else name}"
    kind, colon, number = code.removesuffix(".0").rpartition(":")
    if number.isdecimal() and code not in own:
        padded = [f"{kind}{colon}{'0' * n_zeros}{number}" for n_zeros in range(4)]
        if len(found := [each for each in padded if each in own]) == 1:
            return found[0]
    return code


def whole_code(name: str) -> str:
    """Return our code for a place that others add up to: a US place, a country, or the name."""
    code = None if len(name) <= 2 else _countries("en").get(squeezed(name))
    return location_code(name) or (f"country:{code}" if code else name)


def country_code(name: str, places: str | None) -> str:
    """Turn a country's English name or three letters into its two, if `places` are countries."""
    if places != "country":
        return name
    from babel.core import get_global

    aliases = get_global("territory_aliases").get(name.upper(), []) if len(name) == 3 else []
    found = aliases[0] if len(aliases) == 1 and name.isalpha() else None
    return found or _countries("en").get(squeezed(name)) or _OTHER_NAMES.get(squeezed(name), name)


def is_country_code(name: str) -> bool:
    """Tell whether this is a country's code of two letters."""
    return name in _countries("en").values()


def doubtful(names: Collection[str], *, are_iso_weeks: bool = False) -> tuple[list[str], str]:
    """List the names that read as US places but may not be, and what casts the doubt."""
    ours = [name for name in names if location_code(name)]
    others = [name for name in names if not location_code(name)]
    for shape in _SHAPES:
        alike = [n for n in ours if re.fullmatch(shape, squeezed(n)) and location_code(n) != "US"]
        foreign = [name for name in others if re.fullmatch(shape, squeezed(name))]
        if shape == _SHAPES[0] and alike:
            foreign += filter(_is_foreign_code, others)
        if alike and foreign:
            return alike, "the file also has codes that are no US place"
    if others and (georgia := [name for name in ours if squeezed(name) == "georgia"]):
        has_states = any(location_code(name) not in ("GA", "US") for name in ours)
        if not has_states and any(map(is_country, others)):
            return georgia, "the file also has countries"
    counties = [name for name in ours if squeezed(name) in _ALSO_COUNTIES]
    if counties and len(others) > len(ours):
        return counties, "counties have that name too, and most of the file's places are no states"
    if are_iso_weeks and ours and {squeezed(name) for name in ours} <= _ALSO_EUROPEAN:
        return ours, "it is a country's code too, and the weeks end on Sunday, as Europe's do"
    return [], ""


def can_be_named(code: str, name: str) -> bool:
    """Tell whether `name`, perhaps shortened or misspelt, can mean the US place `code`."""
    if (named := location_code(name)) is not None:
        # FluView's "New York" leaves out the city.
        return named == code or (named, code) == ("NY", "NY_MINUS_NYC")
    given, usual = squeezed(name), squeezed(location_names()[code])
    if code == "DC" and given.startswith("washington"):
        return True
    return (
        usual.startswith(given)
        or usual in given
        or SequenceMatcher(None, given, usual).ratio() > 0.85
    )


def is_country(name: str) -> bool:
    """Tell whether this is a country's English name."""
    return squeezed(name) in _countries("en")


def in_any_language(name: str) -> str:
    """Return our code for a place that Google names, knowing the US in many languages."""
    if code := location_code(name):
        return code
    is_us = any(_countries(each).get(squeezed(name)) == "US" for each in _LANGUAGES.split())
    return "US" if is_us else name


@cache
def _countries(language: str) -> Mapping[str, str]:
    from babel import Locale

    territories = Locale.parse(language).territories
    return {squeezed(name): code for code, name in territories.items() if code.isalpha()}


def _is_foreign_code(name: str) -> bool:
    """Tell whether a name is a code of a place outside the US, such as MEX or GB-ENG."""
    from babel.core import get_global

    is_subdivision = re.fullmatch(r"(?!US)[A-Z]{2}-[A-Z\d]{1,3}", name) and not location_code(
        name[:2]
    )
    return bool(is_subdivision) or (name.isalpha() and name in get_global("territory_aliases"))
