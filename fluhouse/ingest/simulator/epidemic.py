"""What really happens in the simulation, before anybody reports it."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fluhouse.warehouse.reference import seed_rows

Matrix = NDArray[np.float64]

# Years without a pandemic, and before real admissions were reported, so nobody takes them for real.
FIRST_WEEK, LAST_WEEK = date(2014, 7, 5), date(2019, 7, 6)
LAST_SEASON = (date(2018, 12, 1), date(2019, 3, 2))
NEAR_THE_PEAK = date(2019, 1, 30)

_YEAR = 365.25 / 7


class Epidemic:
    """Settled weekly counts, each as states x weeks."""

    def __init__(self, seed: int = 0, states: Sequence[str] | None = None) -> None:
        self.rng = np.random.default_rng(seed)
        places = pl.DataFrame(seed_rows("us_locations")).filter(level="state")
        self.states = places.filter(pl.col("location").is_in(states)) if states else places
        self.weeks = pl.date_range(FIRST_WEEK, LAST_WEEK, timedelta(weeks=1), eager=True)
        self.populations = self.states["population"].cast(pl.Float64).to_numpy()

        people, flu = self.populations[:, None], self._waves()
        self.flu = flu
        self.admissions = self._noisy(people * 1e-5 * (0.05 + 9 * flu), 0.08)
        # Well people stay at home over the holidays, so the share of ILI visits jumps.
        is_holiday = ((self.weeks.dt.ordinal_day() + 7) % 365 < 11).to_numpy()
        visits = (4000 + people / 400) * np.ones_like(flu)
        self.patients = self._noisy(visits * np.where(is_holiday, 0.8, 1), 0.03)
        self.ili_visits = self._noisy(visits * (self._other_illness() + 0.045 * flu), 0.05)
        self.specimens = self._noisy((150 + people / 20_000) * (1 + 2 * flu), 0.1)
        positive_share = 0.005 + 0.4 * flu / (flu + 0.5)
        self.positives = self.rng.binomial(self.specimens.astype(int), positive_share).astype(float)

    def _waves(self) -> Matrix:
        """Draw flu activity, about 1 at a usual peak, with a winter and a spring wave a year."""
        rng, n_states = self.rng, len(self.states)
        region = self.states["hhs_region"].rank("dense").to_numpy() - 1
        weeks = np.arange(len(self.weeks))

        def by_state(national: float, regional: float, own: float) -> Matrix:
            """Draw each state's sum of national, regional and own noise, with these spreads."""
            shared = rng.normal(0, national) + rng.normal(0, regional, region.max() + 1)[region]
            return (shared + rng.normal(0, own, n_states))[:, None]

        activity = np.zeros((n_states, len(weeks)))
        for season in range(round(len(weeks) / _YEAR)):
            for usual_peak, usual_height in ((29, 0.9), (36, 0.3)):
                since_peak = weeks - (season * _YEAR + usual_peak + by_state(2.5, 1.2, 0.8))
                # Waves rise faster than they fall.
                width = np.where(since_peak < 0, 3.5, 5.0) * np.exp(by_state(0.15, 0.05, 0.05))
                height = usual_height * np.exp(by_state(0.25, 0.12, 0.15))
                activity += height / np.cosh(since_peak / width) ** 2
        return activity

    def _other_illness(self) -> Matrix:
        """Draw the share of visits for ILI that is not flu. It is highest in January."""
        angle = 2 * np.pi * (self.weeks.dt.ordinal_day().to_numpy() - 20) / 365.25
        level = self.rng.lognormal(np.log(0.01), 0.25, (len(self.states), 1))
        return level * (1 + 0.4 * np.cos(angle))

    def _noisy(self, expected: Matrix, spread: float) -> Matrix:
        overdispersed = expected * self.rng.lognormal(0, spread, expected.shape)
        return self.rng.poisson(overdispersed).astype(float)
