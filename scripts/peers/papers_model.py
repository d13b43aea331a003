"""The paper's solar model in Python, as a user of PyTorch or GPyTorch would write it.

    papers_model.py torch|gpytorch DATA.csv ITERATIONS THREADS

The features are computed once. It prints the seconds that one iteration took.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

CUTOFF, HALF_COUNT, RANK, HARMONICS = 32.0, 100, 8, 256
SPACING = CUTOFF / HALF_COUNT


class Features(torch.nn.Module):
    """The 4r-column L at fixed points."""

    def __init__(self, x: Tensor) -> None:
        super().__init__()
        omega = torch.arange(1 - HALF_COUNT, HALF_COUNT) * SPACING
        phase = torch.outer(omega / CUTOFF, 15 * torch.randn(HARMONICS))
        self.embedding = torch.cat([phase.sin(), phase.cos()], 1)
        self.phi = torch.exp(1j * torch.outer(x, omega))
        self.phi[:, HALF_COUNT - 1] /= 2
        widths = [2 * HARMONICS, 128, 128, 2 * RANK]
        self.layers = torch.nn.ModuleList(torch.nn.Linear(a, b) for a, b in pairwise(widths))
        for layer in self.layers:
            torch.nn.init.kaiming_normal_(layer.weight)
            torch.nn.init.zeros_(layer.bias)
        self.layers[-1].weight.data *= 0.05
        self.log_scale = torch.nn.Parameter(torch.zeros(()))

    def forward(self) -> Tensor:
        hidden = self.layers[1](self.layers[0](self.embedding).relu()).relu()
        f = torch.complex(*(self.layers[2](hidden) * (self.log_scale / 2).exp()).chunk(2, 1))
        product = self.phi @ (torch.cat([f.conj(), f.flip(0)], 1) * SPACING)
        return math.sqrt(2) * torch.cat([product.real, product.imag], 1)

    def penalty(self) -> Tensor:
        return torch.stack([layer.weight.square().sum() for layer in self.layers]).sum() / 2


def woodbury_loss(features: Tensor, noise: Tensor, y: Tensor) -> Tensor:
    lower = torch.linalg.cholesky(torch.eye(features.shape[1]) + features.T @ features / noise)
    explained = torch.linalg.solve_triangular(lower, (features.T @ y / noise)[:, None], upper=False)
    rest = y @ y / noise + len(y) * (2 * math.pi * noise).log()
    return (rest - explained.square().sum()) / 2 + lower.diagonal().log().sum()


def gpytorch_loss() -> Callable[[Tensor, Tensor, Tensor], Tensor]:
    """GPyTorch's quickest route: a low-rank operator, which it solves by Woodbury's identity."""
    import gpytorch
    from linear_operator.operators import LowRankRootLinearOperator

    def loss(features: Tensor, noise: Tensor, y: Tensor) -> Tensor:
        covariance = LowRankRootLinearOperator(features).add_diagonal(noise[None])
        return -gpytorch.distributions.MultivariateNormal(0 * y, covariance).log_prob(y)

    return loss


def main() -> None:
    kind, path, iterations, threads = sys.argv[1:]
    torch.set_default_dtype(torch.float64)
    torch.set_num_threads(int(threads))
    torch.manual_seed(0)
    x, y = torch.from_numpy(np.loadtxt(path, delimiter=",", skiprows=1)).T
    y = (y - y.mean()) / y.std()
    features = Features(10 * (x - x.min()) / (x.max() - x.min()) - 5)
    likelihood = gpytorch_loss() if kind == "gpytorch" else woodbury_loss
    log_noise = torch.zeros((), requires_grad=True)
    parameters = [*features.parameters(), log_noise]
    optimiser = torch.optim.Adam(parameters, lr=0.01, amsgrad=True)
    least, best = math.inf, []
    start = time.perf_counter()
    for _ in range(int(iterations)):
        optimiser.zero_grad()
        loss = likelihood(features(), log_noise.exp(), y) + features.penalty()
        if loss.item() < least:
            least, best = loss.item(), [parameter.detach().clone() for parameter in parameters]
        loss.backward()
        torch.nn.utils.clip_grad_norm_(parameters, 1.0)
        optimiser.step()
    print((time.perf_counter() - start) / int(iterations))
    for parameter, value in zip(parameters, best, strict=True):
        parameter.data.copy_(value)


if __name__ == "__main__":
    main()
