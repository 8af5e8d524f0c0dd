"""`fluhouse study sikjalpha`."""

from fluhouse.assets.studies.sikjalpha.experiments import SikjalphaStudy

STUDY = SikjalphaStudy
