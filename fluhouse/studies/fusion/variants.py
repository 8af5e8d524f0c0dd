"""One week's nowcasts by each sensor, and by each way of fusing them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fluhouse.models.arrays import Vector
from fluhouse.models.fusion.model import Evidence, Fusion
from fluhouse.models.fusion.sensor import reading

# Each location's mean and deviation.
Nowcast = tuple[Vector, Vector]

FUSION = "fusion"
LEVELS: Mapping[str, tuple[str, ...] | None] = {
    "regional sensors": ("hhs_region",),
    "with national": ("hhs_region", "nation"),
    "with national and state": None,
}
IN_SEASON, ALL_WEEKS = "in-season weeks", "all weeks"
SLIDING, USUAL = "two years", "the usual window"


def nowcasts(
    model: Fusion, evidence: Evidence, sensors: Sequence[str], levels: Sequence[str]
) -> Iterator[tuple[str, str, Nowcast]]:
    """Nowcast one week with every variant. Yield the experiment, the variant and its nowcast.

    The first of `sensors` is the model that the others are added to.
    """
    readings, fused = evidence.readings, model.estimate(evidence)

    def fusing(is_kept: np.ndarray) -> Nowcast:
        """Fuse only the readings that `is_kept` marks."""
        return model.estimate(evidence._replace(readings=np.where(is_kept, readings, np.nan)))

    yield "sensors", FUSION, fused
    for number, name in enumerate(sensors):
        if np.isnan(readings[number, :, -1]).all():
            continue
        is_own = (np.arange(len(sensors)) == number)[:, None, None]
        yield "sensors", name, _point(readings[number, :, -1])
        yield "ablation", f"fusion without {name}", fusing(~is_own)
        if number:
            is_first = (np.arange(len(sensors)) == 0)[:, None, None]
            yield "ablation", f"{sensors[0]} and {name}, fused", fusing(is_own | is_first)
            pairs = readings[[0, number]].transpose(1, 2, 0)
            means = [reading(x, y) for x, y in zip(pairs, evidence.truth, strict=True)]
            yield "ablation", f"{sensors[0]} and {name}, by regression", _point(np.array(means))
    for name, kept in LEVELS.items():
        yield "levels", name, fusing(np.isin(levels, kept)[:, None]) if kept else fused
    changes: Mapping[str, Mapping[str, object]] = {
        IN_SEASON: {"in_season_only": True},
        ALL_WEEKS: {"in_season_only": False},
        SLIDING: {"window_weeks": 104},
        USUAL: {},
    }
    for name, change in changes.items():
        variant = model.model_copy(update=change)
        yield "training", name, fused if variant == model else variant.estimate(evidence)


def _point(means: Vector) -> Nowcast:
    return means, np.full_like(means, np.nan)
