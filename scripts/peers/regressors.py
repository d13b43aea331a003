"""Peers that fit a series. Each takes standardised data and gives a mean and an sd."""

from __future__ import annotations

import celerite2
import gpytorch
import numpy as np
import torch
from harness import Array
from scipy.optimize import minimize


class SpectralMixture(gpytorch.models.ExactGP):
    def __init__(self, x: torch.Tensor, y: torch.Tensor) -> None:
        super().__init__(x, y, gpytorch.likelihoods.GaussianLikelihood())
        self.constant = gpytorch.means.ConstantMean()
        self.kernel = gpytorch.kernels.SpectralMixtureKernel(num_mixtures=4)
        self.kernel.initialize_from_data_empspect(x, y)

    def forward(self, x: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(self.constant(x), self.kernel(x))


def spectral_mixture(x: Array, y: Array, at: Array) -> tuple[Array, Array]:
    """GPyTorch's, with 4 components started from the empirical spectrum, and 500 steps of Adam."""
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(0)
    np.random.seed(0)
    inputs, targets = torch.tensor(x), torch.tensor(y)
    model = SpectralMixture(inputs, targets)
    likelihood = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    optimiser = torch.optim.Adam(model.parameters(), lr=0.1)
    for _ in range(500):
        optimiser.zero_grad()
        (-likelihood(model(inputs), targets)).backward()
        optimiser.step()
    with torch.no_grad():
        predictive = model.eval().likelihood(model(torch.tensor(at)))
        return predictive.mean.numpy(), predictive.stddev.numpy()


def celerite_mean(x: Array, y: Array, at: Array) -> Array:
    """A damped oscillator fitted by L-BFGS. Its sd at new points would take n × t memory."""
    order = np.argsort(x)
    x, y = x[order], y[order]

    def process(logs: Array) -> celerite2.GaussianProcess:
        sigma, rho, quality, noise = np.exp(logs)
        term = celerite2.terms.SHOTerm(sigma=sigma, rho=rho, Q=quality)
        return celerite2.GaussianProcess(term, x, mean=y.mean(), diag=noise**2, quiet=True)

    start = np.log([y.std(), (x[-1] - x[0]) / 4, 1, y.std() / 2])
    best = minimize(
        lambda logs: -process(logs).log_likelihood(y) / len(y), start, method="L-BFGS-B"
    )
    return np.asarray(process(best.x).predict(y, t=at))
