"""Makes an op's config from the options of its request."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, get_args

import dagster as dg

from fluhouse.options.declaring import Option, options_of

# Options whose key in the config is their keyword in Python, and not the name of their field.
_BY_KEYWORD = ("signals", "round_id", "folder", "model_id")


def schema_of(request_type: type, without: Collection[str] = ()) -> dict[str, Any]:
    """Describe a request's options as Dagster's fields. None of them is required."""
    return {
        key: dg.Field(dg.Noneable(_type_of(option)), is_required=False, description=option.help)
        for key, option in _by_key(request_type).items()
        if key not in without
    }


def given_for(request_type: type, config: Mapping[str, Any]) -> dict[str, Any]:
    """Select a request's options from an op's config, by the names of its fields."""
    options = _by_key(request_type)
    return {options[key].name: config[key] for key in config.keys() & options.keys()}


def switch(description: str) -> dg.Field:
    """Describe a key of the config that only Dagster has, and that is off by default."""
    return dg.Field(bool, default_value=False, description=description)


def _by_key(request_type: type) -> dict[str, Option]:
    options = options_of(request_type)
    return {each.keyword if each.name in _BY_KEYWORD else each.name: each for each in options}


def _type_of(option: Option) -> Any:
    """Choose a plain type. The request checks the values, in its own words."""
    if option.kind in (bool, int):
        return option.kind
    if option.choices or option.kind is date or not get_args(option.kind):
        return str
    return dg.ScalarUnion(str, [int if get_args(option.kind) == (int,) else str])
