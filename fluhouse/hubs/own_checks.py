"""The checks that a hub adds in its `validations.yml`. They are R code, known here by name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import yaml

from fluhouse.documents import Excessive, parsed
from fluhouse.hubs import layout

# A target's date must match its horizon in every hub, so these ask for nothing more.
_ALWAYS_RUN = ("opt_check_tbl_horizon_timediff", "cstm_check_tbl_horizon_timediff")
_EVERY_ROUND = "default"
_R_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|[\w.+-]+|\S""")

# For some of the task columns, the values that a row may have.
Selection = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Limit:
    """The most that a value may be: a number, or a share of its place's population."""

    most: float
    # It applies to the rows that fit any of these.
    selections: Sequence[Selection] = ({},)
    # None for all of them.
    output_types: Sequence[str] | None = ("quantile",)
    is_per_person: bool = False
    # Whether the limit itself passes.
    is_inclusive: bool = True
    population_column: str = "population"


@dataclass(frozen=True)
class ExactWeeks:
    """In rounds without a horizon column, the weeks that each forecast must cover."""

    first_horizons: Mapping[str, int] = field(default_factory=dict)
    last_horizon: int = 3


@dataclass(frozen=True)
class OwnChecks:
    """The checks that a hub's `validations.yml` adds to the standard checks."""

    limits: Sequence[Limit] = ()
    exact_weeks: ExactWeeks | None = None
    # The names of those that we cannot run.
    unknown: Sequence[str] = ()


def own_checks(text: str, round_id: date | None = None) -> OwnChecks:
    """Read the checks of all rounds, and those that one round adds or replaces."""
    try:
        # As plain text in YAML's structure, since a value may be R code.
        by_round = (
            parsed(layout.VALIDATIONS, text, partial(yaml.load, Loader=yaml.BaseLoader)) or {}
        )
        named = {
            name: (check["fn"], check.get("args") or {})
            for key in (_EVERY_ROUND, str(round_id))
            for stage in (by_round.get(key) or {}).values()
            for name, check in (stage or {}).items()
        }
    except (yaml.YAMLError, AttributeError, TypeError, KeyError, Excessive):
        return OwnChecks(unknown=[f"those in {layout.VALIDATIONS}, which cannot be read"])
    limits, exact_weeks, unknown = [], None, []
    for name, (function, arguments) in named.items():
        try:
            if function == "cstm_check_tbl_target_end_dates":
                exact_weeks = _exact_weeks(arguments)
            elif function not in _ALWAYS_RUN:
                limits.append(_limit(function, arguments))
        except (LookupError, ValueError, TypeError, AttributeError, RecursionError):
            unknown.append(name)
    return OwnChecks(limits, exact_weeks, unknown)


def _limit(function: str, arguments: Mapping[str, Any]) -> Limit:
    """Read the limit that an R check sets. Raise KeyError if we do not know the function."""
    targets = _value(arguments.get("targets")) or {}
    selections = [
        {column: _listed(values) for column, values in each.items()} for each in _listed(targets)
    ]
    column = arguments.get("popn_col", "population")
    if function == "opt_check_tbl_counts_lt_popn":
        return Limit(
            1, selections, None, is_per_person=True, is_inclusive=False, population_column=column
        )
    number = {
        "cstm_check_tbl_value_max": "max_value",
        "cstm_check_tbl_value_max_popn_frac": "popn_frac",
    }[function]
    output_types = _value(arguments.get("output_types", "quantile"))
    return Limit(
        float(arguments[number]),
        selections,
        output_types and _listed(output_types),
        is_per_person=number == "popn_frac",
        population_column=column,
    )


def _exact_weeks(arguments: Mapping[str, Any]) -> ExactWeeks:
    firsts = _value(arguments.get("first_horizon")) or {}
    last = arguments.get("short_term_last_horizon", ExactWeeks.last_horizon)
    return ExactWeeks({target: _weeks(first) for target, first in firsts.items()}, _weeks(last))


def _weeks(given: object) -> int:
    if abs(weeks := int(str(given).removesuffix("L"))) > 52:
        raise ValueError(f"there is no horizon {weeks}")
    return weeks


def _value(given: Any) -> Any:
    """Convert an argument that is R's `list(...)`, `c(...)` or `NULL`. YAML stays as it is."""
    if not (isinstance(given, str) and re.match(r"\s*(\w+\s*\(|(NULL|null|~)\s*$)", given)):
        return given
    tokens = iter([*_R_TOKEN.findall(given), ""])
    value, rest = _r_literal(next(tokens), tokens)
    if rest:
        raise ValueError("it is R code, and no plain value")
    return value


def _r_literal(first: str, tokens: Iterator[str]) -> tuple[Any, str]:
    """Parse the value that begins with the token `first`. Returns it, and the token after it."""
    if (after := next(tokens, "")) != "(":
        return None if first in ("NULL", "null", "~") else first.strip("'\"`"), after
    if first not in ("list", "c"):
        raise ValueError(f"{first} is a function")
    items, named = [], {}
    while (token := next(tokens, ")")) != ")":
        value, after = _r_literal(token, tokens)
        if after == "=":
            named[value], after = _r_literal(next(tokens, ""), tokens)
        else:
            items.append(value)
        if after == ")":
            break
        if after != ",":
            raise ValueError("it is R code, and no plain value")
    return named or items, next(tokens, "")


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]
