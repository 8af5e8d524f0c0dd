"""`fluhouse study bnn`."""

from fluhouse.assets.studies.bnn.experiments import BnnStudy

__all__ = ["STUDY", "BnnStudy"]

STUDY = BnnStudy
