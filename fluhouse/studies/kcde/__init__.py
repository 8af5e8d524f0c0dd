"""`fluhouse study kcde`."""

from fluhouse.studies.kcde.experiments import KcdeStudy

STUDY = KcdeStudy
