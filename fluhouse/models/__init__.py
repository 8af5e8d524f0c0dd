"""Arrays in, distributions out. Nothing here opens a file or a database.

Modules that every command imports write `import scipy`, whose parts then load on first use.
"""

from fluhouse.models.contract import Fit, Forecast, LocalFitModel, LocalModel, Model, Needs, Skip
from fluhouse.models.distributions import Distribution, Normal, Point, Quantiles, Trajectories
from fluhouse.models.estimator import EstimatorModel
from fluhouse.models.past_rounds import PastRounds
from fluhouse.models.searches import Searches, SearchNeeds
from fluhouse.models.snapshot import Calendar, Members, Panel, Revisions, Series, Snapshot
from fluhouse.models.traits import Traits

__all__ = [
    "Calendar",
    "Distribution",
    "EstimatorModel",
    "Fit",
    "Forecast",
    "LocalFitModel",
    "LocalModel",
    "Members",
    "Model",
    "Needs",
    "Normal",
    "Panel",
    "PastRounds",
    "Point",
    "Quantiles",
    "Revisions",
    "SearchNeeds",
    "Searches",
    "Series",
    "Skip",
    "Snapshot",
    "Traits",
    "Trajectories",
]
