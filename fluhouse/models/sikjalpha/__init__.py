"""SIkJalpha and its tree ensembles (Al Aawar and Srivastava 2022)."""

from fluhouse.models.sikjalpha.model import Sikjalpha
from fluhouse.models.sikjalpha.trees import SikjalphaBoost, SikjalphaForest

__all__ = ["Sikjalpha", "SikjalphaBoost", "SikjalphaForest"]
