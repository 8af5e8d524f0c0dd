"""Another team, as a member of an ensemble."""

from fluhouse.models.contract import Forecast, Model


class Team(Model):
    """The forecasts that a team submitted. They are read from the warehouse, and never run."""

    def predict(self, snapshot: object) -> Forecast:
        """Refuse, since only the team has its model."""
        raise TypeError("a team's forecasts are loaded, and cannot be made here")
