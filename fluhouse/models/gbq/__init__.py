"""Gradient-boosted quantiles, after Flusion (Ray et al. 2024)."""

from fluhouse.models.gbq.model import Gbq, PooledGbq, SeasonalGbq

__all__ = ["Gbq", "PooledGbq", "SeasonalGbq"]
