"""The ensemble's usual members: trees and small networks, each tested on seasons left out."""

from fluhouse.models.pooled.boost import Boost
from fluhouse.models.pooled.mlp import DiseaseMlp, OwnMlp, PooledMlp

__all__ = ["Boost", "DiseaseMlp", "OwnMlp", "PooledMlp"]
