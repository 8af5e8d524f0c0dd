"""Serves Dagster's UI for a home, and keeps its definitions in step with that home."""

import os
import signal
import socket
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress

import requests

from fluhouse.assets.factory import build_definitions
from fluhouse.assets.history import catch_up
from fluhouse.assets.instance import instance_folder, open_instance
from fluhouse.assets.resources import lineage_of
from fluhouse.errors import FluhouseError
from fluhouse.pipeline.graph import outline
from fluhouse.warehouse.home import HOME_VARIABLE, Home

# The UI has no login, so it is never served beyond this machine.
_LOOPBACK = "127.0.0.1"
_LOOK_SECONDS, _PATIENCE_SECONDS = 2, 20
_IS_POSIX = os.name == "posix"


def serve(home: Home, port: int, say: Callable[[str], None]) -> None:
    """Serve until Ctrl+C, and leave no process behind. The address is said once it answers."""
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError:
        raise FluhouseError(f"Port {port} is in use. Choose another with --port.") from None
    # A mistake in the settings is told here, and not as a traceback in the browser.
    loaded, definitions = outline(home), build_definitions(home.path)
    with open_instance(home) as instance:
        catch_up(home, instance, lineage_of(definitions.assets or ()))  # type: ignore[arg-type]
    for number in (signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if _IS_POSIX else [])):
        signal.signal(number, signal.default_int_handler)
    server, address = _start(home, port), f"http://{_LOOPBACK}:{port}"
    try:
        while not _ask(address, "{ version }"):
            _wait_for(server, _LOOK_SECONDS / 4)
        say(f"Serving {home.path} at {address}. Ctrl+C stops it.")
        sys.stdout.flush()
        while True:
            _wait_for(server, _LOOK_SECONDS)
            now = outline(home)
            if now != loaded and _ask(address, "mutation { reloadWorkspace { __typename } }"):
                loaded = now
    except KeyboardInterrupt:
        pass
    finally:
        _stop(server)


def _start(home: Home, port: int) -> "subprocess.Popen[bytes]":
    """Start Dagster in a process group of its own, which holds all that it starts in turn."""
    folder = instance_folder(home)
    # Dagster starts its daemon and web server by name.
    search_path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    variables = {HOME_VARIABLE: str(home.path), "DAGSTER_HOME": str(folder), "PATH": search_path}
    # Without Dagster's advice to use `dg`, which is meant for its own projects.
    command = [sys.executable, "-W", "ignore:Function `dev_command`", "-m", "dagster", "dev"]
    command += ["-m", "fluhouse.definitions", "--host", _LOOPBACK, "--port", str(port)]
    return subprocess.Popen(
        [*command, "--log-level", "warning"],
        cwd=folder,
        env={**os.environ, **variables},
        start_new_session=True,
    )


def _ask(address: str, query: str) -> bool:
    """Send a GraphQL query, past any proxy. Returns whether the UI answered."""
    with suppress(requests.RequestException), requests.Session() as session:
        session.trust_env = False
        return session.post(f"{address}/graphql", json={"query": query}, timeout=300).ok
    return False


def _wait_for(server: "subprocess.Popen[bytes]", seconds: float) -> None:
    with suppress(subprocess.TimeoutExpired):
        code = server.wait(seconds)
        raise FluhouseError(f"Dagster has stopped, with exit code {code}. Its reason is above.")


def _stop(server: "subprocess.Popen[bytes]") -> None:
    """Interrupt every process, so that runs record their end, and then kill those that remain."""
    if not _IS_POSIX:
        server.terminate()
        return
    for number in (signal.SIGINT, signal.SIGKILL):
        with suppress(ProcessLookupError, subprocess.TimeoutExpired, KeyboardInterrupt):
            os.killpg(server.pid, number)
            server.wait(_PATIENCE_SECONDS)
