"""Ten seeds trained together, against a plain torch loop over them, on one thread."""

from functools import partial

import numpy as np
import torch
from torch import nn
from torch.distributions import Normal, kl_divergence
from torch.nn.functional import softplus
from torch.utils.data import DataLoader, TensorDataset

from benchmarks.timing import beside, seconds
from fluhouse.models.bnn.design import Design
from fluhouse.models.bnn.training import BATCH, train

_ROWS, _DAYS, _SEEDS = 3840, 28, range(10)


class Plain(nn.Module):
    """The same combined network, as it would usually be written."""

    def __init__(self, is_lstm: bool, n_channels: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(n_channels, 32, batch_first=True) if is_lstm else None
        first = [nn.BatchNorm1d(32), nn.Linear(32, 25), nn.ReLU()]
        other = [nn.Flatten(), nn.Linear(_DAYS * n_channels, 25), nn.ReLU(), nn.BatchNorm1d(25)]
        self.body = nn.Sequential(*(first if is_lstm else other))
        self.mean, self.raw_sd, self.prior = (nn.Parameter(torch.zeros(26, 2)) for _ in range(3))

    def loss(self, x: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
        hidden = self.body(self.lstm(x)[1][0][0] if self.lstm else x)
        posterior = Normal(self.mean, softplus(self.raw_sd, 10))
        weights = posterior.rsample()
        mean, raw = (hidden @ weights[:-1] + weights[-1]).chunk(2, dim=1)
        divergence = kl_divergence(posterior, Normal(self.prior, 0.5)).sum()
        return (
            0.1 * BATCH / _ROWS * divergence - Normal(mean, softplus(raw, 0.25)).log_prob(y).mean()
        )


def loop(design: Design, x: np.ndarray, y: np.ndarray) -> None:
    rows = TensorDataset(*(torch.tensor(values, dtype=torch.float32) for values in (x, y)))
    for seed in _SEEDS:
        torch.manual_seed(seed)
        network = Plain(design.architecture == "lstm", x.shape[2])
        optimiser = torch.optim.Adam(network.parameters())
        for epoch in range(design.epochs):
            optimiser.param_groups[0]["lr"] = design.rate(epoch)
            for batch in DataLoader(rows, BATCH, shuffle=True):
                optimiser.zero_grad()
                network.loss(*batch).backward()
                optimiser.step()


torch.set_num_threads(1)
for architecture, epochs in (("ff", 5), ("lstm", 2)):
    for n_channels in (1, 21):
        inputs = np.random.default_rng(0).gamma(2, 0.5, (_ROWS, _DAYS, n_channels))
        given = Design(architecture, epochs=epochs), inputs, 10 * inputs[:, -1, :1]
        train(*given, [0])
        ours, theirs = seconds(partial(train, *given, _SEEDS)), seconds(partial(loop, *given))
        beside(
            f"10 seeds of {architecture}, {n_channels - 1} queries, {epochs} epochs",
            ours,
            "a plain loop",
            theirs,
        )
