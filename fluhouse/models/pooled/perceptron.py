"""Small networks that give quantiles, trained side by side with the pinball loss.

They are in NumPy because they train in less time than PyTorch takes to import. Every array's first
axis is the network.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

Array = NDArray[Any]
# Two hidden layers, the output layer, and a linear path from input to output.
Weights = dict[str, Array]

_PEAK_RATE = 4e-3
_WARM_UP_STEPS = 30
_DECAY = 0.05


def initial(
    shape: tuple[int, int, int], n_steps: int, levels: Array, rng: np.random.Generator
) -> Weights:
    """Weights that give about a standard normal. `shape` is networks, inputs and hidden units."""
    n_networks, n_inputs, n_units = shape
    n_outputs = n_steps * len(levels)

    def drawn(rows: int, columns: int) -> Array:
        return rng.standard_normal((n_networks, rows, columns)) / np.sqrt(rows)

    weights = {
        "first": drawn(n_inputs, n_units),
        "first_bias": np.zeros((n_networks, 1, n_units)),
        "second": drawn(n_units, n_units),
        "second_bias": np.zeros((n_networks, 1, n_units)),
        "last": 0.1 * drawn(n_units, n_outputs),
        "last_bias": np.tile(scipy.special.ndtri(levels), (n_networks, 1, n_steps)),
        "linear": np.zeros((n_networks, n_inputs, n_outputs)),
    }
    return {name: values.astype(np.float32) for name, values in weights.items()}


def forward(weights: Weights, x: Array) -> tuple[Array, Array, Array]:
    """Both hidden layers and the outputs: the levels of one step, then those of the next."""
    first = np.maximum(x @ weights["first"] + weights["first_bias"], 0)
    second = np.maximum(first @ weights["second"] + weights["second_bias"], 0)
    return first, second, second @ weights["last"] + weights["last_bias"] + x @ weights["linear"]


def gradients(weights: Weights, x: Array, y: Array, levels: Array) -> Weights:
    """Of the summed pinball loss. `y` is networks x rows x steps, and NaN where it is unknown."""
    first, second, outputs = forward(weights, x)
    wanted = y.repeat(len(levels), axis=-1)
    at_last = ((outputs > wanted) - np.tile(levels, y.shape[-1])) * np.isfinite(wanted)
    at_second = (at_last @ weights["last"].mT) * (second > 0)
    at_first = (at_second @ weights["second"].mT) * (first > 0)
    return {
        "first": x.mT @ at_first,
        "first_bias": at_first.sum(axis=1, keepdims=True),
        "second": first.mT @ at_second,
        "second_bias": at_second.sum(axis=1, keepdims=True),
        "last": second.mT @ at_last,
        "last_bias": at_last.sum(axis=1, keepdims=True),
        "linear": x.mT @ at_last,
    }


def train(
    weights: Weights, batches: Iterable[tuple[Array, Array]], n_batches: int, levels: Array
) -> None:
    """Change `weights` in place by AdamW, at a rate that rises and then falls to nothing."""
    means, squares = ({name: 0 * w for name, w in weights.items()} for _ in range(2))
    levels = levels.astype(np.float32)
    for number, (x, y) in enumerate(batches, 1):
        rate = _PEAK_RATE * min(number / _WARM_UP_STEPS, 1) * (1 - number / (n_batches + 1))
        for name, slope in gradients(weights, x, y, levels).items():
            means[name] += 0.1 * (slope - means[name])
            squares[name] += 0.01 * (slope * slope - squares[name])
            step = means[name] / (np.sqrt(squares[name] / (1 - 0.99**number)) + 1e-6)
            decay = 0 if name.endswith("bias") else _DECAY * weights[name]
            weights[name] -= rate * (step + decay)
