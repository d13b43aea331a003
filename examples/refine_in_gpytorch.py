"""Trains the paper's solar model in C++, refines it in GPyTorch, and then goes to five inputs."""

from __future__ import annotations

import functools
import json
import operator
from pathlib import Path
from typing import Any

import pandas as pd
import torch

import loeve
from loeve.torch import SpectralKernel, gpytorch_kernel

# isort: split
import gpytorch  # Under PyTorch 2.16, it must come after loeve.torch.


class Process(gpytorch.models.ExactGP):
    def __init__(self, x: torch.Tensor, y: torch.Tensor, kernel: Any) -> None:
        noise = gpytorch.constraints.GreaterThan(1e-8)
        super().__init__(x, y, gpytorch.likelihoods.GaussianLikelihood(noise_constraint=noise))
        self.kernel, self.level = kernel, float(y.mean())

    def forward(self, x: torch.Tensor) -> Any:
        mean = x.new_full(x.shape[:-1], self.level)
        return gpytorch.distributions.MultivariateNormal(mean, self.kernel(x))


def train(model: Process, kernels: list[SpectralKernel], steps: int, rate: float) -> list[float]:
    """AMSGrad on the paper's MAP objective. Gives the loss at each step."""
    optimiser = torch.optim.Adam(model.parameters(), rate, amsgrad=True)
    losses = []
    for _ in range(steps):
        optimiser.zero_grad()
        belief = model.likelihood(model(*model.train_inputs))
        loss = -belief.log_prob(model.train_targets) - sum(one.log_prior() for one in kernels)
        loss.backward()
        optimiser.step()
        losses.append(loss.item())
    model.eval()
    return losses


# The program trains the paper's model, with the paper's years held out.
solar = pd.read_csv("data/solar.csv", index_col="year")["irradiance"]
config = json.loads(Path("configs/solar.json").read_text())
holdout = config["data"]["holdout"]
fit = loeve.fit(solar, model="network", grid=config["grid"], data={"holdout": holdout})

# GPyTorch refines its kernel on all the years, and the result goes back to the program.
kernel = SpectralKernel.from_fit(fit)
years, irradiance = torch.tensor(solar.index.array), torch.tensor(solar.array)
refined = Process(years, irradiance, gpytorch_kernel(kernel)).double()
refined.likelihood.noise = fit.summary["noise_sd"] ** 2
losses = train(refined, [kernel], steps=200, rate=1e-3)
print(f"On all the years, the loss fell from {losses[0]:.0f} to {losses[-1]:.0f}.")
loeve.fit(solar, model=kernel).save("refined.safetensors")

# A product of five kernels, one for each input.
torch.manual_seed(0)
x = torch.rand(2500, 5, dtype=torch.float64)
signal = (3 * x[:, 0]).sin() * (2 * x[:, 1]).cos() + x[:, 2] * x[:, 3] * (1 + x[:, 4])
y = signal + 0.05 * torch.randn_like(signal)
small: dict[str, Any] = {"hidden": [32], "rank": 1, "harmonics": 16, "cutoff": 2, "features": 15}
# A product of small factors would be drowned by the prior, so each starts near a variance of 1.
factors = [SpectralKernel(**small, last_layer_scale=1, x_range=(0, 1)) for _ in range(5)]
product = functools.reduce(operator.mul, map(gpytorch_kernel, factors, range(5)))
five = Process(x[:2000], y[:2000], product).double()
train(five, factors, steps=300, rate=1e-2)
with torch.no_grad():
    error = (five(x[2000:]).mean - signal[2000:]).square().mean().sqrt()
print(f"On five inputs, the error is {error:.3f}, under noise of 0.05.")
