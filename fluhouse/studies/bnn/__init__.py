"""`fluhouse study bnn`."""

from fluhouse.studies.bnn.experiments import BnnStudy

__all__ = ["STUDY", "BnnStudy"]

STUDY = BnnStudy
