"""How a request declares its options, and how they are checked."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from inspect import Parameter
from numbers import Integral
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin

from fluhouse.errors import FluhouseError


@dataclass(frozen=True)
class Option:
    """One field of a request. Its `name` is also its key in Dagster's config."""

    name: str
    # The field's type, without None.
    kind: Any
    default: Any
    help: str
    metavar: str | None = None
    # Takes what a user may give, such as text for a day, and returns the field's value.
    parse: Callable[[Any], Any] | None = None
    # Its name as a method's keyword, and as a flag, where those differ.
    called: str | None = None
    flag: str | None = None

    @property
    def keyword(self) -> str:
        """Its name in `Warehouse`'s methods."""
        return self.called or self.name

    @property
    def choices(self) -> tuple[str, ...]:
        """The only values that it takes, if it has such a list."""
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()

    def checked(self, given: Any) -> Any:
        """Return the field's value for what a user gave, or refuse that. None means the default."""
        if given is None:
            return self.default
        if self.parse:
            return self.parse(given)
        # NumPy's truth values are no `bool`.
        if self.kind is bool and (isinstance(given, Integral) or type(given).__name__ == "bool"):
            return bool(given)
        if given in self.choices or (self.kind is str and isinstance(given, str)):
            return given
        wanted = " or ".join(self.choices) or {bool: "true or false", str: "text"}[self.kind]
        raise FluhouseError(f"There is no {self.keyword} {given!r}. Give {wanted}.")


def option(default: Any, help: str, metavar: str | None = None, *more: Any, **names: str) -> Any:
    """Declare a request's field. The arguments are those of `Option`."""
    return field(default=default, metadata={Option: ((help, metavar, *more), names)})


@cache
def options_of(request_type: type) -> list[Option]:
    """List the options that a request's class declares."""
    found = []
    for each in (each for each in fields(request_type) if Option in each.metadata):
        described, names = each.metadata[Option]
        is_optional = get_origin(each.type) in (Union, UnionType)
        kinds = (
            [k for k in get_args(each.type) if k is not NoneType] if is_optional else [each.type]
        )
        found.append(Option(each.name, kinds[0], each.default, *described, **names))
    return found


class Validated:
    """The base of every request. Making a request checks its options."""

    # Whether its step refuses a home without data, so that a mistyped `--home` makes no folder.
    needs_data: ClassVar[bool] = True
    # False if its step can mend a damaged or diverged store, or does not read it.
    needs_sound_store: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for each in options_of(type(self)):  # type: ignore[arg-type]
            object.__setattr__(self, each.name, each.checked(getattr(self, each.name)))
        self._check()

    def _check(self) -> None:
        """Refuse options that do not go together."""


@dataclass(frozen=True)
class Form:
    """Those of a request's options that one command and its method take."""

    request_type: type
    # The keywords that the method also takes by position. A first `*name` takes any number.
    positional: Sequence[str] = ()
    without: Collection[str] = ()

    @property
    def options(self) -> list[Option]:
        """Its options, with the positional ones first."""
        every = {each.keyword: each for each in options_of(self.request_type)}
        first = [every.pop(keyword.lstrip("*")) for keyword in self.positional]
        return first + [each for each in every.values() if each.keyword not in self.without]

    def parameter(self, each: Option) -> Parameter:
        """Describe an option as a parameter of the method."""
        if f"*{each.keyword}" in self.positional:
            return Parameter(each.keyword, Parameter.VAR_POSITIONAL)
        is_positional = each.keyword in self.positional
        kind = Parameter.POSITIONAL_OR_KEYWORD if is_positional else Parameter.KEYWORD_ONLY
        return Parameter(each.keyword, kind, default=each.default)
