"""What a request came to, read back from the published file."""

from dataclasses import dataclass
from typing import Any

from fluhouse.forecasting.backtest import Tally
from fluhouse.forecasting.request import Request
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Round
from fluhouse.warehouse.published import query


@dataclass(frozen=True)
class Predicted:
    request: Request
    rounds: list[Round]
    locations: list[str]
    tallies: dict[str, Tally]

    def rows(self, home: Home, name: str) -> list[dict[str, Any]]:
        """Those of a query that takes these runs' keys."""
        return query(
            home,
            name,
            signal=self.request.signal,
            model_ids=list(self.tallies),
            mode=self.request.basis,
            reference_dates=[round_.reference_date for round_ in self.rounds],
            locations=self.locations,
        )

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
