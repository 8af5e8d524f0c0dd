"""Several networks of one design, as one module. Every tensor's first axis is the network.

Each network has its own random generator, so it is the same whichever others are trained with it.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from fluhouse.models.arrays import Matrix
from fluhouse.models.bnn.design import Design

Generators = Sequence[np.random.Generator]

LSTM_UNITS, DENSE_UNITS = 32, 25
# The paper's appendix: rho, rho_q, sigma_p, and the fixed sigma where there is no data part.
_SHARPNESS, _POSTERIOR_SHARPNESS, _PRIOR_SD, _FIXED_SD = 0.25, 10.0, 0.5, 5.0
_LEAST_SD = 1e-3


class Networks(nn.Module):
    """One network for each random generator, trained side by side: a `body`, then a `head`."""

    def __init__(
        self, design: Design, window: Sequence[int], n_leads: int, rngs: Generators
    ) -> None:
        """Build the layers for inputs of the shape `window`, which is days x channels."""
        super().__init__()
        self.design, (n_days, n_channels) = design, window
        if design.architecture == "lstm":
            layers = [_Lstms(n_channels, rngs), _BatchNorm(LSTM_UNITS, len(rngs))]
            layers += [_Dense(LSTM_UNITS, DENSE_UNITS, rngs), nn.ReLU()]
        else:
            layers = [nn.Flatten(2), _Dense(n_days * n_channels, DENSE_UNITS, rngs), nn.ReLU()]
            if design.uncertainty != "none":
                layers.append(_BatchNorm(DENSE_UNITS, len(rngs)))
        self.body = nn.Sequential(*layers)
        self.last = LastLayer(design, n_leads * (1 + design.has_data_part), rngs)

    def head(self, hidden: Tensor, noise: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Turn the body's output into means, standard deviations and each network's KL term.

        The means and standard deviations are networks x rows x leads.
        """
        outputs, divergence = self.last(hidden, noise)
        if not self.design.has_data_part:
            return outputs, torch.full_like(outputs, _FIXED_SD), divergence
        mean, raw = outputs.chunk(2, dim=2)
        return mean, softplus(raw, _SHARPNESS) + _LEAST_SD, divergence


class LastLayer(nn.Module):
    """The networks' output layer. The last row of its weights is the bias.

    With model uncertainty the weights are mean-field normal, under a prior whose mean is learned.
    """

    def __init__(self, design: Design, n_outputs: int, rngs: Generators) -> None:
        super().__init__()
        self._design = design
        self.mean = _parameter([_glorot(DENSE_UNITS + 1, n_outputs, rng) for rng in rngs])
        if design.has_model_part:
            self.raw_sd = nn.Parameter(torch.zeros_like(self.mean))
            self.prior_mean = nn.Parameter(self.mean.detach().clone())
        if design.has_model_part and design.is_conditioned:
            self.slopes = _parameter(np.zeros((len(rngs), DENSE_UNITS, 3 * self.mean[0].numel())))

    def forward(self, hidden: Tensor, noise: Tensor) -> tuple[Tensor, Tensor]:
        """Apply one draw of the weights. Return the outputs and each network's KL divergence.

        `noise` is standard normal, and shaped like the weights.
        """
        if not self._design.has_model_part:
            return _affine(hidden, self.mean), hidden.new_zeros(len(hidden))
        if not self._design.is_conditioned:
            sd = softplus(self.raw_sd, _POSTERIOR_SHARPNESS)
            divergence = kl_divergence(self.mean, sd, self.prior_mean, _PRIOR_SD).sum((1, 2))
            return _affine(hidden, torch.addcmul(self.mean, sd, noise)), divergence
        # Networks x rows x (mean, deviation, prior mean) x weights.
        usual = torch.stack([self.mean, self.raw_sd, self.prior_mean], dim=1)[:, None]
        shifts = torch.unflatten(hidden @ self.slopes / DENSE_UNITS, 2, usual.shape[2:])
        mean, raw_sd, prior_mean = (usual + shifts).unbind(2)
        sd = softplus(raw_sd, _POSTERIOR_SHARPNESS)
        weights = mean + sd * noise[:, None]
        outputs = (hidden[..., None] * weights[:, :, :-1]).sum(2) + weights[:, :, -1]
        return outputs, kl_divergence(mean, sd, prior_mean, _PRIOR_SD).sum((2, 3)).mean(1)


def kl_divergence(mean: Tensor, sd: Tensor, prior_mean: Tensor, prior_sd: float) -> Tensor:
    """Compute the KL divergence of a normal posterior from a normal prior, elementwise."""
    ratio = (sd / prior_sd).square()
    return (ratio + ((mean - prior_mean) / prior_sd).square() - 1 - ratio.log()) / 2


class _Dense(nn.Module):
    def __init__(self, n_inputs: int, n_outputs: int, rngs: Generators) -> None:
        super().__init__()
        self.weight = _parameter([_glorot(n_inputs, n_outputs, rng) for rng in rngs])
        self.bias = _parameter(np.zeros((len(rngs), 1, n_outputs)))

    def forward(self, x: Tensor) -> Tensor:
        """Apply each network's weights and bias to `x`, which is networks x rows x inputs."""
        return torch.baddbmm(self.bias, x, self.weight)


class _BatchNorm(nn.Module):
    """Batch normalisation that keeps the moments of its last training batch.

    `train` ends with one batch of all rows. A running mean would lag behind the weights in a short
    training.
    """

    centre: Tensor
    variance: Tensor

    def __init__(self, n_units: int, n_networks: int) -> None:
        super().__init__()
        shape = (n_networks, 1, n_units)
        self.gain, self.bias = _parameter(np.ones(shape)), _parameter(np.zeros(shape))
        self.register_buffer("centre", torch.zeros(shape))
        self.register_buffer("variance", torch.ones(shape))

    def forward(self, x: Tensor) -> Tensor:
        """Normalise by the batch's moments in training, and by the kept moments otherwise."""
        centre, variance = self.centre, self.variance
        if self.training:
            centre = x.mean(1, keepdim=True)
            variance = (x - centre).square().mean(1, keepdim=True)
            self.centre, self.variance = centre.detach(), variance.detach()
        return torch.addcmul(self.bias, x - centre, self.gain * (variance + 1e-3).rsqrt())


class _Lstms(nn.Module):
    """An LSTM for each network, called in turn: torch's fused kernel beats batched products."""

    def __init__(self, n_channels: int, rngs: Generators) -> None:
        super().__init__()
        self.cells = nn.ModuleList(nn.LSTM(n_channels, LSTM_UNITS, batch_first=True) for _ in rngs)
        for cell, rng in zip(self.cells, rngs, strict=True):
            start = {
                "weight_ih_l0": _glorot(4 * LSTM_UNITS, n_channels, rng),
                "weight_hh_l0": np.linalg.qr(rng.standard_normal((4 * LSTM_UNITS, LSTM_UNITS))).Q,
                # The forget gate starts open.
                "bias_ih_l0": np.repeat([0.0, 1, 0, 0], LSTM_UNITS),
                "bias_hh_l0": np.zeros(4 * LSTM_UNITS),
            }
            cell.load_state_dict({name: torch.tensor(values) for name, values in start.items()})

    def forward(self, x: Tensor) -> Tensor:
        """Return each LSTM's last hidden state, as networks x rows x units."""
        return torch.cat([cell(own)[1][0] for cell, own in zip(self.cells, x, strict=True)])


def _affine(hidden: Tensor, weights: Tensor) -> Tensor:
    return torch.baddbmm(weights[:, -1:], hidden, weights[:, :-1])


def _glorot(n_rows: int, n_columns: int, rng: np.random.Generator) -> Matrix:
    return np.sqrt(6 / (n_rows + n_columns)) * rng.uniform(-1, 1, (n_rows, n_columns))


def _parameter(values: Matrix | Sequence[Matrix]) -> nn.Parameter:
    return nn.Parameter(torch.tensor(np.array(values), dtype=torch.float32))
