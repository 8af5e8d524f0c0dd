"""The steps that bring the warehouse up to date with the store and the settings."""

from collections.abc import Collection
from dataclasses import dataclass

from fluhouse.options.declaring import Validated
from fluhouse.pipeline import keys
from fluhouse.pipeline.session import Session
from fluhouse.warehouse.build import Build


@dataclass(frozen=True)
class Selection(Validated):
    """Some assets by their keys, and some data tests by their names."""

    assets: Collection[keys.Key]
    tests: Collection[str] = ()


def build(session: Session, _: Validated) -> bool:
    """Build what is stale and publish it. Returns False if the published file was current."""
    return session.publish()


def recheck_forecasts(session: Session, selection: Selection) -> None:
    """Publish, and have the selected forecasts checked without running their models."""
    session.publish()
    session.record.tried += selection.assets


def build_selection(session: Session, selection: Selection) -> None:
    """Build the selected models and all that is stale before them, without publishing.

    A model's data tests always run with it, since it counts as tested from then on.
    """
    state, nodes = Build(session.home, session.manifest), session.manifest["nodes"]
    tests = (node for node in nodes.values() if node["name"] in selection.tests)
    wanted = {parent for test in tests for parent in test["depends_on"]["nodes"]}
    wanted |= {node for node in state.in_order if keys.of_node(nodes[node]) in selection.assets}
    session.refresh(state, state.stale() & state.with_ancestors(wanted), selection.tests)
