"""What a request came to, read back from the published file."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, Self

from fluhouse.forecasting.request import Request, locations_by_round
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs, Round
from fluhouse.warehouse.published import query


@dataclass(frozen=True)
class Tally:
    """How many of a model's rounds were computed, and how many were found in the store."""

    rounds_computed: int
    rounds_reused: int


@dataclass(frozen=True)
class Predicted:
    """What a backtest or a forecast covered. The forecasts themselves are in `predictions`."""

    request: Request
    rounds: list[Round] = field(repr=False)
    locations: list[str] = field(repr=False)
    tallies: dict[str, Tally]
    # From the hub's id of a round to its reference date.
    round_to_reference: timedelta = field(default=timedelta(), repr=False)

    @classmethod
    def of(cls, inputs: Inputs, request: Request, tallies: dict[str, Tally]) -> Self:
        wanted = locations_by_round(inputs, request)
        of_hub = inputs.hub_rounds(request.hub) if request.hub else []
        shift = [r.reference_date - r.round_id for r in of_hub if r.signal == request.signal][:1]
        return cls(request, list(wanted), sorted(set().union(*wanted.values())), tallies, *shift)

    @property
    def round_ids(self) -> list[date]:
        """The rounds as their hub calls them, or else their reference dates."""
        return [each.reference_date - self.round_to_reference for each in self.rounds]

    def rows(self, home: Home, name: str) -> list[dict[str, Any]]:
        """The rows of a named query, for these runs."""
        return query(
            home,
            name,
            signal=self.request.signal,
            model_ids=list(self.tallies),
            scope=self.request.hub or "",
            mode=self.request.basis,
            reference_dates=[round_.reference_date for round_ in self.rounds],
            locations=self.locations,
        )

    def warnings(self, home: Home) -> list[str]:
        """Where a model failed, and which of its forecasts an export keeps out of sight."""
        failed = [row for row in self.rows(home, "outcomes") if row["status"] == "failed"]
        return [
            *(
                f"{r['model_id']} failed on {', '.join(r['locations'])}: {r['reason']}"
                for r in failed
            ),
            *self.behind_exports(home),
        ]

    def behind_exports(self, home: Home) -> list[str]:
        return [
            f"In {row['n_rounds']} of these rounds, `predictions` and the scores show what "
            f"{row['model_id']} exported, and not this forecast. The first is {row['first']}. "
            "Export it again with --run newest, or take a trial back with `export --undo`."
            for row in self.rows(home, "behind_exports")
        ]

    def has_only_skips(self, home: Home) -> bool:
        return all(row["status"] == "skipped" for row in self.rows(home, "outcomes"))

    def failure(self, home: Home) -> str | None:
        """Says so if a model failed everywhere, or nothing was forecast."""
        outcomes = self.rows(home, "outcomes")
        statuses = {m: {o["status"] for o in outcomes if o["model_id"] == m} for m in self.tallies}
        if broken := [m for m, found in statuses.items() if found - {"skipped"} == {"failed"}]:
            return f"{', '.join(broken)} failed everywhere. Other results are stored."
        if any("forecast" in found for found in statuses.values()):
            return None
        newest = max((o["last_observed"] for o in outcomes if o["last_observed"]), default=None)
        return (
            f"Nothing could be forecast. The newest week known then ends on {newest}: load more "
            "data, or choose another day."
        )
