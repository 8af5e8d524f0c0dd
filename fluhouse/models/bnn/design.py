"""A network's settings and outputs. This module loads without torch, which is slow to import."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator

from fluhouse.models.arrays import Matrix

Architecture = Literal["ff", "lstm"]
Uncertainty = Literal["none", "data", "model", "combined"]

# The paper's constants suit England's rates, which average about this.
# Every series is scaled to this mean.
USUAL_LEVEL = 10.0


def _check_device(device: str) -> str:
    import torch

    try:
        torch.zeros(1, device=device)
    except (RuntimeError, AssertionError, ImportError):
        raise ValueError(
            f"torch cannot use '{device}'. Install its GPU build, or set device = \"cpu\""
        ) from None
    return device


Device = Annotated[str, AfterValidator(_check_device)]


class Diverged(ArithmeticError):
    """Raised when the training loss blows up, so that there are no weights to keep."""


@dataclass(frozen=True)
class Design:
    """The settings that define a network and its training."""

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
        """Whether the network predicts the noise in the data (aleatoric uncertainty)."""
        return self.uncertainty in ("data", "combined")

    @property
    def has_model_part(self) -> bool:
        """Whether the last layer's weights are random (epistemic uncertainty)."""
        return self.uncertainty in ("model", "combined")

    def rate(self, epoch: int) -> float:
        """Return the learning rate for an epoch.

        The paper's schedules span 200 epochs. Fewer epochs go through them faster.
        """
        at = epoch * 200 / self.epochs
        if self.architecture == "ff":
            rate = 0.005 * np.exp(-0.02 * max(at - 10, 0))
        else:
            height = at / 20 if at < 20 else (1 + np.cos(np.pi * (at - 20) / 180)) / 2
            rate = 1e-4 + (0.005 - 1e-4) * height
        return float(self.learning_rate * rate)


@dataclass(frozen=True)
class Moments:
    """A forecast's mean, and its variance split into data and model uncertainty."""

    mean: Matrix
    data_variance: Matrix
    model_variance: Matrix

    @classmethod
    def of_samples(cls, means: Matrix, variances: Matrix) -> Self:
        """Pool sampled means and variances over their first axis (equation 7)."""
        return cls(means.mean(axis=0), variances.mean(axis=0), means.var(axis=0))

    @property
    def sd(self) -> Matrix:
        """The standard deviation from both kinds of uncertainty together."""
        return np.sqrt(self.data_variance + self.model_variance)


def min_max(values: Matrix, trained_on: Matrix) -> Matrix:
    """Scale each row of `values` so that the same row of `trained_on` would run from 0 to 1."""
    low, high = (f.reduce(trained_on, axis=1, keepdims=True) for f in (np.fmin, np.fmax))
    return (values - low) / np.where(high > low, high - low, np.inf)
