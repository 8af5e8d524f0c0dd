"""Dagster's entry point: the asset graph of the home in `FLUHOUSE_HOME`."""

from fluhouse.assets.factory import own_code_location
from fluhouse.gc_tuning import collect_garbage_seldom

collect_garbage_seldom()
defs = own_code_location()
