"""`fluhouse study gridge`."""

from fluhouse.studies.gridge.experiments import GridgeStudy

STUDY = GridgeStudy
