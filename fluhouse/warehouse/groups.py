"""Age bands and other strata as publishers write them, and the signals that they become."""

import calendar
import re
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any
from unicodedata import normalize

AGE, UNKNOWN = "age", "unknown"
# A band that reaches this age is open.
_OLDEST = 115
_LONGEST_NAME = 63

_EVERYONE = re.compile(
    r"(all|alle|both|tous|todos|todas)( (the|les|los|las))?"
    r"( (ages?|age.?groups?|sexes|genders|races?(.ethnicit(y|ies))?|altersgruppen|edades))?"
    r"|overall|total|everyone|any|default|gesamt|insgesamt|ensemble|totale?s?"
)
_UNKNOWN = re.compile(
    r"unk(nown)?|unspecified|missing|not (known|reported|stated|specified)|n/?a|unbekannt|inconnu"
)
_ABOUT_AGE = re.compile(
    r"(?<![a-z])(age[sd]?|age.?groups?|of age|years?|yrs?|yo?|old|jahre|ans|anos|a(?=\d))(?![a-z])"
)
_RANGE = re.compile(r"(\d{1,3}) ?(?:-|to|\.\.|_|bis|a) ?(<)? ?(\d{1,4})")
_OPEN = re.compile(
    r"(?:>=|ge|over) ?(\d{1,3})|(\d{1,3}) ?_?(?:\+|plus|(?:and|or|&) (?:over|older|up|above|more))"
)
_HEADERS = {
    AGE: "age age_group agegroup age_band age_category age_class age_range altersgruppe",
    "sex": "sex gender sex_category",
    "race": "race race_ethnicity race_category",
    "ethnicity": "ethnicity",
    "subtype": "subtype",
    "virus type": "virus_type_category",
    "stratum": "stratum",
}
_STRATIFIERS = {header: name for name, headers in _HEADERS.items() for header in headers.split()}
_MONTHS = [name.lower() for name in calendar.month_abbr]


@dataclass(frozen=True)
class Stratum:
    """A part of the population, in our spelling. Only an age band has ages, both included."""

    name: str
    age_from: int | None = None
    age_to: int | None = None


def stratifier_of(column: str) -> str:
    """Name what a column splits the population by."""
    return _STRATIFIERS.get(column.casefold(), column.casefold().replace("_", " "))


def is_stratum(column: str) -> bool:
    """Tell whether a header is a usual one for a column of strata."""
    return column in _STRATIFIERS


def band(age_from: int, age_to: int | None) -> Stratum | None:
    """Make an age band. Return None if it covers everyone."""
    if age_to is None or age_to >= _OLDEST:
        return Stratum(f"{age_from}+", age_from) if age_from else None
    return Stratum(f"{age_from}-{age_to}" if age_from != age_to else str(age_to), age_from, age_to)


def stratum_of(stratifier: str, text: str) -> Stratum | None:
    """Read a publisher's name for a stratum. Return None if it means everyone.

    >>> [stratum_of("age", text).name for text in ("00-04", "Ages 5-17 years", "75plus", "unk")]
    ['0-4', '5-17', '75+', 'unknown']
    >>> stratum_of("age", "00+"), stratum_of("sex", "All sexes")
    (None, None)
    """
    plain = " ".join(_without_accents(text).casefold().split())
    bare = " ".join(_ABOUT_AGE.sub("", plain).split()).strip("_ ") if stratifier == AGE else plain
    if _EVERYONE.fullmatch(plain.replace("_", " ")):
        return None
    if _UNKNOWN.fullmatch(bare):
        return Stratum(UNKNOWN)
    if stratifier == AGE and (ages := _ages(bare)):
        return band(*ages)
    return Stratum(" ".join(text.casefold().split()))


def group_columns(strata: Mapping[str, Stratum]) -> dict[str, Any]:
    """Describe a group by one or several strata, as the columns that `signals` has for it."""
    ordered, ages = dict(sorted(strata.items())), strata.get(AGE, Stratum(""))
    return {
        "stratifier": " and ".join(ordered),
        "stratum": ", ".join(each.name for each in ordered.values()),
        "age_from": ages.age_from,
        "age_to": ages.age_to,
    }


def signal_name(*parts: str) -> str:
    """Join words into a signal's name. Words that cannot be spelled in one add a digest.

    >>> signal_name("flu_admissions", "age", "75+")
    'flu_admissions_age_75_plus'
    """
    text = " ".join(parts)
    spelled = _without_accents(text).lower().replace("+", " plus").replace("<", " under ")
    name = re.sub(r"[^a-z0-9]+", "_", spelled).strip("_")
    if len(name) > _LONGEST_NAME or not spelled.isascii():
        return f"{name[: _LONGEST_NAME - 7]}_{sha256(text.encode()).hexdigest()[:6]}"
    return name


def weekly_name(daily_signal: str) -> str:
    """Name the signal that has the weeks of a signal by day."""
    return signal_name(daily_signal.removesuffix("_daily"), "weekly")


def _ages(text: str) -> tuple[int, int | None] | None:
    """Find the first and the last year of a band that has been stripped of its words."""
    if found := _RANGE.fullmatch(text):
        first, last = int(found[1]), int(found[3]) - bool(found[2])
        return (first, last) if first <= last else None
    if found := _OPEN.fullmatch(text):
        return int(found[1] or found[2]), None
    if found := re.fullmatch(r"(<=|<|under|less than|>) ?([1-9]\d{0,2})", text):
        age = int(found[2])
        return (age + 1, None) if found[1] == ">" else (0, age - (found[1] != "<="))
    if re.fullmatch(r"\d{1,3}(\.0)?", text) and (age := int(float(text))) < _OLDEST:
        return age, age
    # A spreadsheet shows 5-14 as May-14 or 14-May.
    parts = sorted(text.split("-"))
    if len(parts) == 2 and parts[0].isdecimal() and parts[1] in _MONTHS[1:]:
        first, last = sorted([int(parts[0]), _MONTHS.index(parts[1])])
        return first, last
    return None


def _without_accents(text: str) -> str:
    text = text.replace("\u2265", ">=").replace("\u2264", "<=")
    return re.sub("[\u0300-\u036f]", "", re.sub("[\u2010-\u2015]", "-", normalize("NFKD", text)))
