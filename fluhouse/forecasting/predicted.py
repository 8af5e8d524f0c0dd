"""What a request came to, read back from the published file."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from fluhouse.forecasting.request import Request
from fluhouse.phrases import count, some, unscored_warning
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.rounds import Round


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
    round_to_reference: timedelta = field(repr=False)
    # What Dagster tells stale partitions by: each model's version with the data that it reads,
    # and the version of that data in each round.
    model_versions: dict[str, tuple[str, list[str]]] = field(repr=False)
    input_versions: dict[tuple[str, date], str] = field(repr=False)

    @property
    def round_ids(self) -> list[date]:
        """The rounds as their hub calls them, or else their reference dates."""
        return [each.reference_date - self.round_to_reference for each in self.rounds]

    def rows(self, home: Home, name: str) -> list[dict[str, Any]]:
        """Run a named query of the published file on these runs."""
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
        """Say where a model failed, and which forecasts are unscored or hidden by an export."""
        failed = [row for row in self.rows(home, "outcomes") if row["status"] == "failed"]
        unscored = [] if self.request.as_of else self.rows(home, "unscored_runs")
        return [
            *(f"{row['model_id']} failed on {self.where(row)}: {row['reason']}" for row in failed),
            *(
                f"In {row['n_rounds']} of these rounds, `predictions` and the scores show what "
                f"{row['model_id']} exported, and not this forecast. The first is {row['first']}. "
                "Export it again with --run newest, or take a trial back with `export --undo`."
                for row in self.rows(home, "behind_exports")
            ),
            *map(unscored_warning, unscored),
        ]

    def where(self, outcome: dict[str, Any]) -> str:
        """Name the places of a row of the query `outcomes`, and say in how many rounds."""
        names, each = outcome["locations"], outcome["rounds_each"]
        if len(set(each)) > 1:
            return some([f"{k} ({count(n, 'round')})" for k, n in zip(names, each, strict=True)])
        return some(names) + (f", in {count(each[0], 'round')}" if len(self.rounds) > 1 else "")

    def has_only_skips(self, home: Home) -> bool:
        """Tell whether every model skipped every place."""
        return all(row["status"] == "skipped" for row in self.rows(home, "outcomes"))

    def failure(self, home: Home) -> str | None:
        """Say so if a model failed everywhere, or nothing was forecast."""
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
