"""dagster-dbt's resource, pointed at a home."""

import io
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cached_property
from importlib.metadata import version
from typing import Any

import dagster as dg
from dagster_dbt import DbtCliResource
from packaging.version import Version

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home


class _Resource(DbtCliResource):
    """Without two probes that cost seconds. One of them, `dbt --version`, also goes online."""

    @cached_property
    def _cli_version(self) -> Version:
        return Version(version("dbt-core"))

    def _initialize_dbt_core_adapter(self, args: Sequence[str]) -> Any:
        return None


def build(home: Home, context: dg.AssetExecutionContext) -> Iterator[Any]:
    """Build and test the selected models, and yield Dagster's events for them."""
    target = dbt.target_folder(home)
    shutil.rmtree(target / "run", ignore_errors=True)
    resource = _Resource(project_dir=str(dbt.project_folder(home)), dbt_executable=dbt.executable())
    with _environment({**dbt.environment(home), "DBT_TARGET_PATH": str(target)}):
        invocation = resource.cli(
            ["build", "--exclude-resource-type", "unit_test", "--no-write-json"],
            context=context,
            target_path=target,
            raise_on_error=False,
        )
    # dbt's own log keeps the lines that dagster-dbt would print.
    with redirect_stdout(io.StringIO()) as printed:
        yield from invocation.stream()
    if error := invocation.get_error():
        details = str(error).partition("Errors parsed from dbt logs:")[2] or printed.getvalue()
        raise FluhouseError(
            f"The warehouse could not be built:\n\n{details.strip()}\n\nNothing in the store "
            f"is lost, and the published file is as it was. dbt's log is {target / 'dbt.log'}."
        )


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    """The resource passes on the process's environment, and takes no other."""
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
