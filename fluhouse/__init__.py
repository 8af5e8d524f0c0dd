"""fluhouse: a warehouse, SQL feature store and batch forecaster for influenza surveillance.

The names in `__all__` are the public Python interface. They are imported on first use, so that
the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fluhouse.assets.factory import build_definitions
    from fluhouse.errors import FluhouseError
    from fluhouse.interface.scoring import score
    from fluhouse.interface.warehouse import Warehouse
    from fluhouse.models import (
        Distribution,
        EstimatorModel,
        Forecast,
        LocalFitModel,
        LocalModel,
        Model,
        Needs,
        Normal,
        Panel,
        PastRounds,
        Point,
        Quantiles,
        Searches,
        SearchNeeds,
        Series,
        Skip,
        Snapshot,
        Traits,
        Trajectories,
    )
    from fluhouse.models.gridge.estimator import GridgeRegressor
    from fluhouse.warehouse.published import connect

__version__ = "0.3.0"
__all__ = [
    "Distribution",
    "EstimatorModel",
    "FluhouseError",
    "Forecast",
    "GridgeRegressor",
    "LocalFitModel",
    "LocalModel",
    "Model",
    "Needs",
    "Normal",
    "Panel",
    "PastRounds",
    "Point",
    "Quantiles",
    "SearchNeeds",
    "Searches",
    "Series",
    "Skip",
    "Snapshot",
    "Traits",
    "Trajectories",
    "Warehouse",
    "build_definitions",
    "connect",
    "score",
]

_MODULES = {
    "FluhouseError": "errors",
    "GridgeRegressor": "models.gridge.estimator",
    "Warehouse": "interface.warehouse",
    "build_definitions": "assets.factory",
    "connect": "warehouse.published",
    "score": "interface.scoring",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fluhouse' has no attribute {name!r}")
    return getattr(import_module(f"fluhouse.{_MODULES.get(name, 'models')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
