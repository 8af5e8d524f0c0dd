"""`fluhouse study bnn`."""

from fluhouse.studies.bnn.experiments import BnnStudy

STUDY = BnnStudy
