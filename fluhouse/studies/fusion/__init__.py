"""`fluhouse study fusion`."""

from fluhouse.studies.fusion.experiments import FusionStudy

__all__ = ["STUDY", "FusionStudy"]

STUDY = FusionStudy
