"""`fluhouse study kcde`."""

from fluhouse.studies.kcde.experiments import KcdeStudy

__all__ = ["STUDY", "KcdeStudy"]

STUDY = KcdeStudy
