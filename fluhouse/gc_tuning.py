"""Python's garbage collector, set for a process that runs the pipeline."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Make Python's garbage collector run seldom.

    Dagster and dbt keep a million objects, which would be searched again and again.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
