"""Who is using fluhouse, for the record of loads, runs, exports and backups."""

import getpass
import os

USER_VARIABLE = "FLUHOUSE_USER"


def whoami() -> str:
    """Return `FLUHOUSE_USER`, else who started a GitHub workflow, else the login name."""
    try:
        return os.environ.get(USER_VARIABLE) or os.environ.get("GITHUB_ACTOR") or getpass.getuser()
    except (KeyError, OSError):
        # A container may run as a user without a name.
        return "unknown"
