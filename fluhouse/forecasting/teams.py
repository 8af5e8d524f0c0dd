"""The forecasts that other teams submitted, in the form that an ensemble takes its members'."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import polars as pl

from fluhouse.digests import digest
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.task import Task
from fluhouse.models import Needs, Quantiles
from fluhouse.models.distributions import LEVELS
from fluhouse.models.registry import Recipe
from fluhouse.models.team import Team
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import query_text
from fluhouse.warehouse.rounds import Round

TEAM = f"{Team.__module__}:{Team.__name__}"


def have_teams(recipes: Sequence[Recipe]) -> bool:
    """Tell whether any of these models has a team among its members."""
    return any(member.reference == TEAM for recipe in recipes for member in recipe.members)


class TeamTasks:
    """One team's task for any round. The task holds the team's forecast, and is never run."""

    def __init__(self, inputs: Inputs, request: Request, recipe: Recipe) -> None:
        self._recipe, self._horizons = recipe, list(request.horizons)
        self._rows = inputs.frame(
            query_text("team_quantiles"),
            team=recipe.model_id,
            signal=request.signal,
            hub=request.hub,
        )
        self.at = cache(self._build)

    def _build(self, round_: Round) -> Task:
        """Gather the quantiles that the team had submitted by the round's cutoff."""
        rows = (
            self._rows.filter(
                pl.col("reference_date") == round_.reference_date,
                pl.col("known_on") <= round_.cutoff,
                pl.col("horizon").is_in(self._horizons),
            )
            .sort("preference")
            .unique(["location", "horizon"], keep="last")
        )
        locations = rows["location"].unique().sort().to_list()
        quantiles = np.full((len(locations), len(self._horizons), len(LEVELS)), np.nan)
        for (levels,), alike in rows.group_by("levels"):
            at = (
                np.searchsorted(locations, alike["location"].to_list()),
                np.searchsorted(self._horizons, alike["horizon"].to_list()),
            )
            quantiles[at] = Quantiles(levels, alike["quantiles"].to_list()).quantiles(LEVELS)
        team = self._recipe.model_id
        submitted = {
            "locations": np.array(locations, str),
            "quantiles": quantiles,
            "notes": np.array([] if locations else [f"{team} had no forecast of the round."], str),
        }
        fingerprint = digest(team, round_.reference_date, locations, quantiles.tobytes())
        horizons = tuple(self._horizons)
        return Task(
            self._recipe, Needs(), False, round_, fingerprint, horizons, submitted=submitted
        )

    def assumed_inputs(self, round_: Round) -> list[str]:
        """Name no data, since a team forecast in real time."""
        return []
