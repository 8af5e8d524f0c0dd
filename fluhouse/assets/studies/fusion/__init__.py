"""`fluhouse study fusion`."""

from fluhouse.assets.studies.fusion.experiments import FusionStudy

__all__ = ["STUDY", "FusionStudy"]

STUDY = FusionStudy
