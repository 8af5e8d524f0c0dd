"""Makes a method's signature and the list of its arguments from the options of its request."""

import inspect
from collections.abc import Callable
from functools import wraps
from textwrap import indent
from typing import Any, TypeVar

from fluhouse.options.declaring import Form

Result = TypeVar("Result")
# By a method's name. The commands are made from these.
FORMS: dict[str, Form] = {}


def taking(
    request_type: type, *positional: str, without: tuple[str, ...] = ()
) -> Callable[[Callable[[Any, dict[str, Any]], Result]], Callable[..., Result]]:
    """Give a method its request's options as parameters. The arguments are those of `Form`.

    The decorated function gets what the caller gave, by the names of the request's fields.
    """
    form = Form(request_type, positional, without)
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    signature = inspect.Signature([own, *map(form.parameter, form.options)])
    names = {each.keyword: each.name for each in form.options}

    def decorate(function: Callable[[Any, dict[str, Any]], Result]) -> Callable[..., Result]:
        @wraps(function)
        def method(*arguments: Any, **keywords: Any) -> Result:
            given = signature.bind(*arguments, **keywords).arguments
            return function(given.pop("self"), {names[key]: given[key] for key in given})

        described = "\n".join(f"{each.keyword}: {each.help}" for each in form.options)
        method.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:\n{indent(described, '    ')}"
        returns = inspect.signature(function).return_annotation
        method.__signature__ = signature.replace(return_annotation=returns)  # type: ignore[attr-defined]
        FORMS[function.__name__] = form
        return method

    return decorate
