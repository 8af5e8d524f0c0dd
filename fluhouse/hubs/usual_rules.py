"""Rules that we ship, which stand in for a hub's own until a home has loaded those."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import cache

from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import Block, Choices, Due, ModelTask, OutputType, Samples
from fluhouse.models.distributions import LEVELS
from fluhouse.models.targets import RATE_CHANGES
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.reference import seed_rows

SOURCE = "FluSight's rules of 2025-26"
USUAL_HORIZONS = (-1, 0, 1, 2, 3)


@cache
def _flusight() -> Rules:
    """Write FluSight's rules without its rounds or its weeks of a peak: any Saturday is both."""
    saturdays = Choices(optional=[str(date(1990, 1, 6) + timedelta(weeks=n)) for n in range(3130)])
    places = seed_rows("us_locations")
    states = [row["fips"] for row in places if row["level"] == "state" or row["location"] == "PR"]
    levels = Choices(required=LEVELS.round(3).tolist())
    quantiles = OutputType(output_type_id=levels, is_required=True)
    samples = Samples(
        min_samples_per_task=100,
        max_samples_per_task=100,
        max_length=15,
        compound_taskid_set=["reference_date", "location", "target"],
    )
    output_types = {
        "incidence": {"quantile": quantiles, "sample": OutputType(output_type_id_params=samples)},
        "rate_change": {"pmf": OutputType(output_type_id=Choices(required=list(RATE_CHANGES)))},
        "peak_height": {"quantile": quantiles},
        "peak_week": {"pmf": OutputType()},
    }
    shared = {"reference_date": saturdays, "location": Choices(optional=["US", *states])}
    weekly = {"horizon": Choices(optional=list(USUAL_HORIZONS)), "target_end_date": saturdays}
    tasks = [
        ModelTask(
            task_ids={"target": Choices(optional=[name]), **shared}
            | (dict.fromkeys(weekly, Choices()) if target.quantity.startswith("peak") else weekly),
            output_type=output_types[target.quantity],
        )
        for name, target in shipped_hubs()["flusight"].targets.items()
    ]
    return Rules(SOURCE, [Block(model_tasks=tasks, submissions_due=Due(start=-6, end=-3))])


USUAL_RULES: Mapping[str, Callable[[], Rules]] = {"flusight": _flusight}
