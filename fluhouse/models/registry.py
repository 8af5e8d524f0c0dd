"""Model ids, and the recipe by which any process can build a model."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, Self

from fluhouse.digests import digest
from fluhouse.models.contract import Model
from fluhouse.sealing import sealed

# Named, not imported: some families need libraries that take seconds to load.
BUILT_IN: Mapping[str, str] = {
    "baseline": "fluhouse.models.baselines:Baseline",
    "naive": "fluhouse.models.baselines:Naive",
    "historical-average": "fluhouse.models.baselines:HistoricalAverage",
    "sar3": "fluhouse.models.sar3:Sar3",
    "sikjalpha": "fluhouse.models.sikjalpha:Sikjalpha",
    "sikjalpha-forest": "fluhouse.models.sikjalpha:SikjalphaForest",
    "sikjalpha-boost": "fluhouse.models.sikjalpha:SikjalphaBoost",
    "kcde": "fluhouse.models.kcde:Kcde",
    "sarima": "fluhouse.models.sarima:Sarima",
    "ridge": "fluhouse.models.gridge.model:Ridge",
    "gridge": "fluhouse.models.gridge.model:Gridge",
    "bnn-ff": "fluhouse.models.bnn.model:FeedForward",
    "bnn-lstm": "fluhouse.models.bnn.model:Lstm",
    "gp": "fluhouse.models.gp:Gp",
    "fusion": "fluhouse.models.fusion.model:Fusion",
    "gbq": "fluhouse.models.gbq:Gbq",
    "gbq-pooled": "fluhouse.models.gbq:PooledGbq",
    "gbq-seasonal": "fluhouse.models.gbq:SeasonalGbq",
    "boost": "fluhouse.models.pooled.boost:Boost",
    "mlp-pooled": "fluhouse.models.pooled.mlp:PooledMlp",
    "mlp-disease": "fluhouse.models.pooled.mlp:DiseaseMlp",
    "mlp-own": "fluhouse.models.pooled.mlp:OwnMlp",
    "linear-own": "fluhouse.models.pooled.linear:Linear",
    "ensemble": "fluhouse.models.ensemble:Ensemble",
}


class DeclaredFile(NamedTuple):
    """A file that a model reads: its name from the home, its whole path, and its digest."""

    name: str
    path: str
    digest: str


@dataclass(frozen=True)
class Recipe:
    """How to build a model, in a worker too, which cannot read the home."""

    model_id: str
    # `module:Class`, or `file.py:Class` with that file's text in `source`.
    reference: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    source: str | None = None
    members: tuple["Recipe", ...] = ()
    # A class that was handed over in Python, and may exist only in a notebook.
    given_class: type[Model] | None = None
    # Rises with each `--recompute` of the model, so that nothing older is reused.
    generation: int = 0
    # The whole path of the file that `source` was read from.
    source_path: str | None = None
    files: tuple[DeclaredFile, ...] = ()

    @property
    def file_digests(self) -> list[tuple[str, str]]:
        """The name and digest of each declared file. They stay the same when the home moves."""
        return [(each.name, each.digest) for each in self.files]

    @classmethod
    def of(cls, model_id: str, model: Model) -> Self:
        """Write the recipe of a model that is built already."""
        reference = f"{type(model).__module__}:{type(model).__name__}"
        return cls(model_id, reference, dict(model))

    def model_class(self) -> type[Model]:
        """Import the model's class, or run the file that defines it."""
        if self.given_class:
            return self.given_class
        place, _, name = self.reference.rpartition(":")
        with sealed():
            module = import_module(place) if self.source is None else self._module(place)
        found = getattr(module, name, None)
        if not (isinstance(found, type) and issubclass(found, Model)):
            raise LookupError(f"{place} has no subclass of fluhouse.Model called {name}")
        return found

    def build(self) -> Model:
        """Make the model with its settings."""
        model_class = self.model_class()
        with sealed():
            return model_class(**self.settings)

    def _module(self, file_name: str) -> ModuleType:
        """Run the model's file, once for each version of it and of the files that it may read."""
        name = f"_fluhouse_user_{digest(file_name, self.source, self.file_digests)[:16]}"
        path = self.source_path or file_name
        if name not in sys.modules or sys.modules[name].__file__ != path:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = path
            try:
                exec(compile(self.source or "", file_name, "exec"), module.__dict__)
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]
