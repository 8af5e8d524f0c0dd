"""`fluhouse ui`."""

from typing import Annotated

import typer

from fluhouse.cli import output
from fluhouse.interface.warehouse import Warehouse
from fluhouse.warehouse.home import Home


def ui(
    _: Warehouse,
    home: Home,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 3000,
) -> None:
    """Serve the Dagster UI on this machine, until Ctrl+C."""
    from fluhouse.assets.serving import serve

    serve(home, port, output.say)
