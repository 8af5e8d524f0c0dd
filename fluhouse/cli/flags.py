"""Makes a command's flags from the options of its request."""

import inspect
import shlex
import sys
from collections.abc import Callable, Collection, Sequence
from datetime import date
from typing import Annotated, Any

import typer

from fluhouse.cli import output
from fluhouse.errors import FluhouseError
from fluhouse.interface.warehouse import Warehouse
from fluhouse.options import values
from fluhouse.options.declaring import Option
from fluhouse.warehouse.home import Home

_HOME = typer.Option(
    "--home", metavar="DIR", help="The home folder. Default: FLUHOUSE_HOME or ./fluhouse-home."
)
# Their options are given several times, or as several words, and not with commas.
_TAKING_SEVERAL = (values.paths, values.texts, values.assignments, values.grid)


def command(
    function: Callable[..., None],
    options: Sequence[Option] = (),
    arguments: Collection[str | None] = (),
    required: Collection[str | None] = (),
) -> Callable[..., None]:
    """Make a command of a function that takes a `Warehouse`, a `Home` and the options `**given`.

    The command takes `options`, the function's other parameters and `--home`. The options that
    `arguments` name have no flag. Warnings are printed last, also if the command fails.
    """

    def run(context: typer.Context, home: str | None, **given: Any) -> None:
        # `--home` may stand before the command or after it.
        located, warnings = Home.locate(home or context.obj), list[str]()
        typed = shlex.join(["fluhouse", *sys.argv[1:]])
        house = Warehouse(located.path, on_warning=warnings.append, label=typed)
        try:
            function(house, located, **given, **{"context": context} if "context" in own else {})
        finally:
            for warning in warnings:
                output.warn(warning)

    own = dict([*inspect.signature(function).parameters.items()][2:])
    parameters = [
        _parameter("context", typer.Context),
        *(_flag(each, each.keyword in arguments, each.keyword in required) for each in options),
        *(p.replace(kind=p.KEYWORD_ONLY) for k, p in own.items() if k not in ("context", "given")),
        _parameter("home", Annotated[str | None, _HOME], None),
    ]
    run.__signature__, run.__annotations__ = inspect.Signature(parameters), {}  # type: ignore[attr-defined]
    run.__doc__ = function.__doc__
    return run


def _flag(option: Option, is_argument: bool, is_required: bool) -> inspect.Parameter:
    kind = option.kind if option.choices or option.kind in (bool, int, date) else str
    default = ",".join(option.default) if isinstance(option.default, tuple) else option.default
    shown: dict[str, Any] = {"help": option.help, "metavar": option.metavar}
    name = f"--{option.flag or option.keyword.replace('_', '-')}"
    if option.kind is date:
        shown["parser"] = _day
    info = (
        typer.Argument(**shown)
        if is_argument
        else typer.Option(name + f"/--no-{name[2:]}" * (default is True), **shown)
    )
    kind = list[str] if option.parse in _TAKING_SEVERAL else kind
    default = inspect.Parameter.empty if is_required else None if default == "" else default
    return _parameter(option.keyword, Annotated[kind | None, info], default)


def _parameter(name: str, kind: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)


def _day(text: str) -> date:
    try:
        return values.day(text)
    except FluhouseError as error:
        raise typer.BadParameter(str(error)) from None
