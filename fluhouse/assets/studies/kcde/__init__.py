"""`fluhouse study kcde`."""

from fluhouse.assets.studies.kcde.experiments import KcdeStudy

STUDY = KcdeStudy
