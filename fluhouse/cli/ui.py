"""`fluhouse ui`."""

import os
import socket
import subprocess
import sys
import sysconfig
from contextlib import suppress
from typing import Annotated

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, home_of
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import HOME_VARIABLE

# The UI has no login, so it is never served beyond this machine.
_LOOPBACK = "127.0.0.1"


def ui(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 3000,
    home: HomeOption = None,
) -> None:
    """Serve the Dagster UI on this machine, until Ctrl+C."""
    located = home_of(context, home)
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError:
        raise FluhouseError(f"Port {port} is in use. Choose another with --port.") from None

    from fluhouse.assets.factory import build_definitions
    from fluhouse.assets.instance import instance_folder, open_instance

    # A mistake in the settings is told here, and not as a traceback in the browser.
    build_definitions(located.path)
    open_instance(located).dispose()
    folder = instance_folder(located)
    # Dagster starts its daemon and web server by name.
    search_path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    variables = {HOME_VARIABLE: str(located.path), "DAGSTER_HOME": str(folder), "PATH": search_path}
    arguments = ["-m", "fluhouse.definitions", "--host", _LOOPBACK, "--port", str(port)]
    output.say(f"Serving {located.path} at http://{_LOOPBACK}:{port}. Ctrl+C stops it.")
    sys.stdout.flush()
    # Without Dagster's advice to use `dg`, which is meant for its own projects.
    python = [sys.executable, "-W", "ignore:Function `dev_command`"]
    command = [*python, "-m", "dagster", "dev", *arguments, "--log-level", "warning"]
    if os.name == "posix":
        # In our place, so that a signal meant for the UI reaches it.
        os.chdir(folder)
        os.execve(sys.executable, command, {**os.environ, **variables})
    with suppress(KeyboardInterrupt):
        sys.exit(subprocess.call(command, cwd=folder, env={**os.environ, **variables}))
