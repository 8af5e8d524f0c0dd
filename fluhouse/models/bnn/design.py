"""What a network is, and what it gives. It loads without torch, which is slow to import."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator

from fluhouse.models.arrays import Matrix

Architecture = Literal["ff", "lstm"]
Uncertainty = Literal["none", "data", "model", "combined"]

# The paper's constants suit England's rates, which average about this. All are scaled to it.
USUAL_LEVEL = 10.0


def _usable(device: str) -> str:
    import torch

    try:
        torch.zeros(1, device=device)
    except (RuntimeError, AssertionError, ImportError):
        raise ValueError(
            f"torch cannot use '{device}'. Install its GPU build, or set device = \"cpu\""
        ) from None
    return device


Device = Annotated[str, AfterValidator(_usable)]


class Diverged(ArithmeticError):
    """Training went wrong, so there are no weights to keep."""


@dataclass(frozen=True)
class Design:
    architecture: Architecture
    uncertainty: Uncertainty = "combined"
    # Whether the last layer's prior and posterior depend on its input.
    is_conditioned: bool = False
    epochs: int = 200
    # A factor on the paper's schedule of learning rates.
    learning_rate: float = 1.0
    device: str = "cpu"

    @property
    def has_data_part(self) -> bool:
        return self.uncertainty in ("data", "combined")

    @property
    def has_model_part(self) -> bool:
        return self.uncertainty in ("model", "combined")

    def rate(self, epoch: int) -> float:
        """The schedules over the paper's 200 epochs. Fewer epochs go through them faster."""
        at = epoch * 200 / self.epochs
        if self.architecture == "ff":
            rate = 0.005 * np.exp(-0.02 * max(at - 10, 0))
        else:
            height = at / 20 if at < 20 else (1 + np.cos(np.pi * (at - 20) / 180)) / 2
            rate = 1e-4 + (0.005 - 1e-4) * height
        return float(self.learning_rate * rate)


@dataclass(frozen=True)
class Moments:
    mean: Matrix
    data_variance: Matrix
    model_variance: Matrix

    @classmethod
    def of_samples(cls, means: Matrix, variances: Matrix) -> Self:
        """Equation 7, over the first axis."""
        return cls(means.mean(axis=0), variances.mean(axis=0), means.var(axis=0))

    @property
    def sd(self) -> Matrix:
        return np.sqrt(self.data_variance + self.model_variance)


def min_max(values: Matrix, trained_on: Matrix) -> Matrix:
    """Each row of `values`, on the scale on which that row of `trained_on` runs from 0 to 1."""
    low, high = (f.reduce(trained_on, axis=1, keepdims=True) for f in (np.fmin, np.fmax))
    return (values - low) / np.where(high > low, high - low, np.inf)
