"""Dagster's entry point: the asset graph of the home in `FLUHOUSE_HOME`."""

from fluhouse.assets.graph import published_definitions
from fluhouse.collector import collect_seldom
from fluhouse.warehouse.home import Home

collect_seldom()
defs = published_definitions(Home.locate())
