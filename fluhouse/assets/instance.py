"""Dagster's own state, kept in the home so that the UI shows what the commands ran."""

from pathlib import Path

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def instance_folder(home: Home) -> Path:
    folder = home.work / "dagster"
    if not (folder / "dagster.yaml").exists():
        write_atomically(folder / "dagster.yaml", _SETTINGS)
    return folder
