"""Dagster's entry point: the asset graph of the home in `FLUHOUSE_HOME`."""

from fluhouse.assets.factory import build_definitions
from fluhouse.gc_tuning import collect_garbage_seldom
from fluhouse.warehouse.home import Home

collect_garbage_seldom()
defs = build_definitions(Home.locate())
