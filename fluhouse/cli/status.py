"""`fluhouse status` and `fluhouse models`."""

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, home_of


def status(context: typer.Context, home: HomeOption = None) -> None:
    """Show what is loaded, how fresh it is, and what has been forecast."""
    from fluhouse.warehouse.published import is_behind, query

    located = home_of(context, home)
    if not (located.store.exists() or located.published.exists()):
        output.say(f"{located.path} is empty. Start with `fluhouse demo` or `fluhouse load`.")
        return
    (totals,) = query(located, "totals")
    kind = "simulated" if totals["is_simulated"] else "real"
    output.say(f"{located.path} holds {kind} data from {output.count(totals['n_loads'], 'file')}.")
    for name in ("signals", "searches", "runs"):
        if rows := query(located, name):
            output.say()
            output.print_records(rows)
    if is_behind(located):
        output.warn("The store, the settings or sql/ is newer than this. Run `fluhouse build`.")


def models(context: typer.Context, home: HomeOption = None) -> None:
    """List the models, ours and those in fluhouse.toml, with their settings."""
    from fluhouse.forecasting.catalog import Catalog

    catalog = Catalog(home_of(context, home))
    for recipe in catalog.recipes(catalog.ids):
        model = recipe.build()
        output.say(f"{recipe.model_id}: {model.summary}")
        output.print_settings(model.model_dump(mode="json"))
