"""`fluhouse study fusion`."""

from fluhouse.studies.fusion.experiments import FusionStudy

STUDY = FusionStudy
