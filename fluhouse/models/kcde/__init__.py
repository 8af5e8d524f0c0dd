"""Kernel conditional density estimation with copulas (Ray et al. 2017)."""

from fluhouse.models.kcde.model import Kcde

__all__ = ["Kcde"]
