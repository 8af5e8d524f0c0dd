"""`fluhouse status` and `fluhouse models`."""

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, warehouse_of


def status(context: typer.Context, home: HomeOption = None) -> None:
    """Show what is loaded, how fresh it is, and what has been forecast."""
    house = warehouse_of(context, home)
    if not (held := house.status()).n_loads and not held.signals:
        output.say(f"{house.path} is empty. Start with `fluhouse demo` or `fluhouse load`.")
    else:
        kind = "simulated" if held.is_simulated else "real"
        output.say(f"{house.path} holds {kind} data from {output.count(held.n_loads, 'file')}.")
    for rows in filter(None, (held.signals, held.searches, held.runs)):
        output.say()
        output.print_records(rows)
    if held.is_behind:
        output.warn("The store, the settings or sql/ has changed since. Run `fluhouse build`.")


def models(context: typer.Context, home: HomeOption = None) -> None:
    """List the models, ours and those in fluhouse.toml, with their settings."""
    output.print_listing(warehouse_of(context, home).models())
