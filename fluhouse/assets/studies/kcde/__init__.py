"""`fluhouse study kcde`."""

from fluhouse.assets.studies.kcde.experiments import KcdeStudy

__all__ = ["STUDY", "KcdeStudy"]

STUDY = KcdeStudy
