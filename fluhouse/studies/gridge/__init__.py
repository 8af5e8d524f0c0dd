"""`fluhouse study gridge`."""

from fluhouse.studies.gridge.experiments import GridgeStudy

__all__ = ["STUDY", "GridgeStudy"]

STUDY = GridgeStudy
