"""From windows and targets to weights as plain arrays, and from those to forecasts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from fluhouse.models.arrays import Matrix
from fluhouse.models.bnn.design import Design, Diverged
from fluhouse.models.bnn.network import Generators, Networks
from fluhouse.models.contract import Fit

BATCH = 64
_KL_WEIGHT = 0.1


def train(design: Design, x: Matrix, y: Matrix, seeds: Sequence[int]) -> Fit:
    """Train one network for each seed, and return the weights as plain arrays.

    `x` is rows x days x channels. `y` is rows x leads, with NaN for an unknown target.
    """
    rngs = [np.random.default_rng(seed) for seed in seeds]
    networks = Networks(design, x.shape[1:], y.shape[1], rngs).to(design.device)
    inputs, targets = _tensor(x, design), _tensor(np.nan_to_num(y), design)
    counts = _tensor(np.isfinite(y) / np.isfinite(y).mean(), design)
    with torch.no_grad():
        networks.last.mean[:, -1, : y.shape[1]] = float(np.nanmean(y))
    optimiser = torch.optim.Adam(networks.parameters(), eps=1e-7, fused=True)
    kl_weight = _KL_WEIGHT * min(BATCH / len(y), 1)
    losses = torch.zeros(design.epochs, len(seeds), device=design.device)
    with _without_subnormals():
        for epoch in range(design.epochs):
            optimiser.param_groups[0]["lr"] = design.rate(epoch)
            for rows, noise in _batches(networks, len(y), rngs):
                mean, sd, divergence = networks.head(networks.body(inputs[rows]), noise)
                # Equation 3. With a fixed deviation it is the squared error, up to a factor.
                nll = ((targets[rows] - mean) / sd).square() / 2 + sd.log()
                loss = (nll * counts[rows]).mean((1, 2)) + kl_weight * divergence
                optimiser.zero_grad()
                torch.autograd.backward(loss.sum())
                optimiser.step()
                losses[epoch] += loss.detach()
            if not losses[epoch].isfinite().all():
                raise Diverged(f"the loss is not finite in epoch {epoch + 1}. Lower learning_rate")
        if (losses[-1] > losses[0] + losses[0].abs()).any():
            raise Diverged("the loss ended far above its start. Lower learning_rate")
        with torch.no_grad():
            networks.body(inputs.expand(len(seeds), *inputs.shape))
    return {name: values.cpu().numpy() for name, values in networks.state_dict().items()}


@torch.no_grad()
def sample(
    design: Design, weights: Fit, x: Matrix, count: int, rng: np.random.Generator
) -> tuple[Matrix, Matrix]:
    """Predict means and data variances for `count` draws of the last layer's weights.

    Both are draws x networks x rows x leads. Without model uncertainty there is a single draw.
    """
    n_networks, _, n_outputs = shape = weights["last.mean"].shape
    n_leads = n_outputs // (1 + design.has_data_part)
    networks = Networks(design, x.shape[1:], n_leads, [np.random.default_rng(0)] * n_networks)
    networks.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    networks.to(design.device).eval()
    hidden = networks.body(_tensor(x, design).expand(n_networks, *x.shape))
    # The draws come in antithetic pairs, so that they do not move the mean.
    noise = rng.standard_normal((count // 2, 1, *shape[1:])).repeat(n_networks, axis=1)
    noise = np.concatenate([noise, -noise])[: count if design.has_model_part else 1]
    draws = [torch.stack(networks.head(hidden, each)[:2]) for each in _tensor(noise, design)]
    means, sds = torch.stack(draws, dim=1).cpu().numpy().astype(float)
    return means, sds**2 * design.has_data_part


def _batches(networks: Networks, n_rows: int, rngs: Generators) -> Iterator[tuple[Tensor, Tensor]]:
    """Split an epoch into batches: each network's rows, and noise for a draw of its last layer.

    A short last batch is left out.
    """
    size = min(BATCH, n_rows)
    shape = (n_rows // size, *networks.last.mean.shape[1:])
    rows = [rng.permutation(n_rows)[: shape[0] * size].reshape(-1, size) for rng in rngs]
    noise = _tensor(np.stack([rng.standard_normal(shape) for rng in rngs], axis=1), networks.design)
    return zip(torch.tensor(np.stack(rows, axis=1), device=noise.device), noise, strict=True)


@contextmanager
def _without_subnormals() -> Iterator[None]:
    """Flush subnormal numbers to zero. They are slow, and an LSTM's gradients fade into them."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


def _tensor(values: Matrix, design: Design) -> Tensor:
    return torch.tensor(values, dtype=torch.float32, device=design.device)
