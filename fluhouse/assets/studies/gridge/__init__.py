"""`fluhouse study gridge`."""

from fluhouse.assets.studies.gridge.experiments import GridgeStudy

__all__ = ["STUDY", "GridgeStudy"]

STUDY = GridgeStudy
