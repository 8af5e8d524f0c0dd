"""`fluhouse study sikjalpha`."""

from fluhouse.studies.sikjalpha.experiments import SikjalphaStudy

STUDY = SikjalphaStudy
