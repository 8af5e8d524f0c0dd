"""Names for array shapes, and the base of records whose arrays cannot be written to."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int64]
Days = NDArray[np.datetime64]


def last_known(values: Matrix) -> Indices:
    """Find the position of the last finite value along the last axis, or its end if none is."""
    return values.shape[-1] - 1 - np.isfinite(values)[..., ::-1].argmax(axis=-1)


@dataclass(frozen=True, eq=False)
class ReadOnly:
    """The base of dataclasses whose arrays and mappings are made read-only.

    Models share a snapshot, so a write by one model would reach the next.
    """

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _frozen(getattr(self, field.name)))

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickle through the constructor, because unpickled arrays are writable again.
        values = (getattr(self, field.name) for field in fields(self))
        return type(self), tuple(dict(v) if isinstance(v, Mapping) else v for v in values)


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            value = value.view()
            value.flags.writeable = False
    elif isinstance(value, Mapping):
        return MappingProxyType({key: _frozen(item) for key, item in value.items()})
    return value
