"""Makes assets of a step. Its warnings are logged, its record becomes events, and it may fail."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from fluhouse.assets.events import Event, Events
from fluhouse.assets.resources import RESOURCES
from fluhouse.errors import FluhouseError
from fluhouse.pipeline.running import run, stop_workers

# Chooses a step and its request, from the context and the config of a run.
Choice = Callable[[dg.AssetExecutionContext, dict[str, Any]], tuple[Callable[..., Any], Any]]


def step_assets(
    specs: Sequence[dg.AssetSpec], choose: Choice, schema: Mapping[str, Any], **more: Any
) -> dg.AssetsDefinition:
    """Define assets that one step makes. `more` goes to `multi_asset`."""

    @dg.multi_asset(
        specs=[spec.replace_attributes(skippable=True) for spec in specs],
        can_subset=True,
        config_schema=dict(schema),
        required_resource_keys=RESOURCES,
        **{"name": specs[0].key.to_python_identifier(), **more},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Any]:
        yield from perform(context, choose)

    return assets


def perform(context: dg.AssetExecutionContext, choose: Choice) -> Iterator[Any]:
    """Run a step, and yield an event for all that it made, also beyond the selected assets."""
    home, selected = context.resources.fluhouse_home.home, context.selected_asset_keys
    try:
        outcome = run(home, *choose(context, context.op_execution_context.op_config or {}))
    except FluhouseError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    finally:
        # Idle workers would keep the run's process alive.
        stop_workers()
    for warning in outcome.warnings:
        context.log.warning(warning)
    # An op's output stands for every partition of its run, so it is given only if all were made.
    is_partitioned = context.assets_def.partitions_def is not None
    made = {(dg.AssetKey(each.key), each.partition) for each in outcome.record.made}
    partitions = context.partition_keys if is_partitioned else ()
    whole = {k for k in selected if not outcome.failure and all((k, p) in made for p in partitions)}
    waiting = set(whole)
    events = Events(home, context.instance, context.resources.fluhouse_lineage)
    for event in events.of([outcome.record], [tuple(key.path) for key in selected]):
        if not (isinstance(event, dg.AssetMaterialization) and event.asset_key in whole):
            yield _as_result(context, event)
        elif event.asset_key in waiting:
            waiting.remove(key := event.asset_key)
            yield dg.MaterializeResult(asset_key=key, metadata=event.metadata, tags=event.tags)
    if outcome.failure:
        raise dg.Failure(str(outcome.failure), allow_retries=False)
    yield from (dg.MaterializeResult(asset_key=key) for key in waiting)


def check_specs(key: dg.AssetKey, checks: Mapping[str, Any]) -> list[dg.AssetCheckSpec]:
    """Declare an asset's checks, from each one's description and kinds of fault."""
    return [dg.AssetCheckSpec(name, asset=key, description=c[0]) for name, c in checks.items()]


def _as_result(context: dg.AssetExecutionContext, event: Event) -> Any:
    """Give a check that the run has selected as the op's own result."""
    is_check = isinstance(event, dg.AssetCheckEvaluation)
    if not (is_check and event.asset_check_key in context.selected_asset_check_keys):  # type: ignore[union-attr]
        return event
    fields = ("asset_key", "check_name", "passed", "severity", "description")
    return dg.AssetCheckResult(**{name: getattr(event, name) for name in fields})
