"""A round of forecasts, and what a hub asks for in a round."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Round:
    """One week's round of forecasts of a signal, and the cutoff for the data that it may see."""

    signal: str
    reference_date: date
    cutoff: date
    is_cancelled: bool
    season: str
    period_number: int
    # The hub that the round is forecast for.
    hub: str | None = None


@dataclass(frozen=True)
class HubRound:
    """What a hub asks of one signal in one round. The horizons are in fluhouse's numbering."""

    signal: str
    round_id: date
    reference_date: date
    cutoff: date
    first_horizon: int
    horizons: list[int]
    # Maps each of the hub's location codes to fluhouse's code.
    locations: dict[str, str]
    # The horizon from the hub's first round to the season's end, if it takes paths that far.
    season_horizon: int | None = None
