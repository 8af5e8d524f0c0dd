"""Other models' forecasts, combined, calibrated and carried on to the season's end."""

from fluhouse.models.ensemble.model import Ensemble

__all__ = ["Ensemble"]
