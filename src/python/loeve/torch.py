"""The paper's kernel in your own PyTorch. It needs the extra `torch`."""

from __future__ import annotations

import importlib.util
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from unittest import mock

import numpy as np
import torch
from torch import Tensor, nn

from loeve._child import Message

if TYPE_CHECKING:
    from loeve._fit import Fit

__all__ = ["SpectralKernel", "gpytorch_kernel"]

# The network sees `x_range` as [-5, 5], as in the paper's solar run.
HALF_RANGE = 5

# GPyTorch 1.15 cannot be imported under PyTorch 2.16, since it wraps two functions in
# torch.jit.script, which is gone. They give the same unwrapped. PyTorch is left as it was.
if not hasattr(torch.jit, "script") and importlib.util.find_spec("linear_operator"):
    with mock.patch.object(torch.jit, "script", lambda function: function, create=True):
        importlib.import_module("linear_operator")


class SpectralKernel(nn.Module):
    """The paper's model for one input: a network gives f(ω), and the kernel follows from it.

    It takes x, and gives covariances, in the units of the data. It starts in float64 on the CPU,
    and `to` moves it. The first nine arguments are the config keys under `network`.

    >>> kernel = SpectralKernel(rank=4, x_range=(1600, 2000))
    >>> kernel(torch.linspace(1600, 2000, 50)).shape
    torch.Size([50, 50])

    Args:
        hidden: The width of each hidden layer.
        rank: r, the number of outputs of f.
        complex: Whether f is complex.
        embedding: Whether ω passes through the random harmonics.
        harmonics: The number of random harmonics.
        harmonics_sd: The sd of their frequencies.
        last_layer_scale: Shrinks the last layer's first weights.
        initial_scale: Where γ² starts.
        prior_sd: The sd of the weights in `log_prior`.
        cutoff: The grid's highest frequency, in radians, when `x_range` is mapped to [-5, 5].
        features: The number of frequencies on the grid, which is odd.
        x_range: The range of your x. By default the kernel holds for nearly half of it more on
            each side.
        y_sd: The sd of your y.
        seed: Fixes the harmonics and the first weights. By default PyTorch's own generator does.
    """

    harmonics: Tensor
    cutoff: Tensor
    x_centre: Tensor
    x_unit: Tensor
    y_unit: Tensor

    def __init__(
        self,
        *,
        hidden: Sequence[int] = (128, 128),
        rank: int = 8,
        complex: bool = True,
        embedding: bool = True,
        harmonics: int = 256,
        harmonics_sd: float = 15,
        last_layer_scale: float = 0.05,
        initial_scale: float = 1,
        prior_sd: float = 1,
        cutoff: float = 32,
        features: int = 199,
        x_range: tuple[float, float] = (-HALF_RANGE, HALF_RANGE),
        y_sd: float = 1,
        seed: int | None = None,
    ) -> None:
        super().__init__()
        low, high = map(float, x_range)
        if features < 3 or features % 2 == 0:
            raise ValueError(f"features is {features}; give an odd number, 3 or more")
        if not low < high:
            raise ValueError(f"x_range is {x_range}; give the lowest x and then the highest")
        self.half_count = (features + 1) // 2
        self.options: dict[str, Any] = {
            "hidden": list(hidden),
            "rank": rank,
            "complex": complex,
            "embedding": embedding,
            "harmonics": harmonics,
            "harmonics_sd": harmonics_sd,
            "last_layer_scale": last_layer_scale,
            "initial_scale": initial_scale,
            "prior_sd": prior_sd,
        }
        generator = None if seed is None else torch.Generator().manual_seed(seed)

        def normals(*shape: int) -> Tensor:
            return torch.randn(shape, generator=generator, dtype=torch.float64)

        self.register_buffer("harmonics", normals(harmonics if embedding else 0) * harmonics_sd)
        widths = [2 * harmonics if embedding else 1, *hidden, rank * (2 if complex else 1)]
        weights = [normals(m, n) * math.sqrt(2 / n) for n, m in itertools.pairwise(widths)]
        weights[-1] *= last_layer_scale
        self.weights = nn.ParameterList(weights)
        self.biases = nn.ParameterList(one.new_zeros(len(one)) for one in weights)
        self.log_scale = nn.Parameter(weights[0].new_tensor(math.log(initial_scale)))  # log γ²
        for name, value in {
            "cutoff": cutoff,
            "x_centre": (low + high) / 2,
            "x_unit": (high - low) / (2 * HALF_RANGE),
            "y_unit": y_sd,
        }.items():
            self.register_buffer(name, weights[0].new_tensor(float(value)))

    @classmethod
    def from_fit(
        cls, fit: Fit, *, member: int | None = None, input: int | None = None
    ) -> SpectralKernel:
        """The kernel that a fit of `model="network"` has learned. Dates count seconds since 1970.

        `member` chooses one network of an ensemble. `input` chooses one input of a field, whose
        kernel is the product over them.

        >>> fit = loeve.fit(sales.reset_index(drop=True), model="network")
        >>> SpectralKernel.from_fit(fit).features(range(96)).shape
        torch.Size([96, 32])
        """
        reply = fit._call("network", member=member, input=input)
        settings = reply.header["network"]
        options = {name: one for name, one in settings["options"].items() if name != "ensemble"}
        kernel = cls(**options, features=2 * settings["half_count"] - 1, seed=0)
        with torch.no_grad():
            for name, tensor in kernel._stored().items():
                tensor.copy_(torch.from_numpy(reply.array(name)).view_as(tensor))
        return kernel

    def f(self, omega: Tensor) -> Tensor:
        """f(ω) = γ·h(g(ω)), for ω in the network's own units: (n,) → (n, r), complex."""
        hidden = (omega / self.cutoff).unsqueeze(-1)
        if self.options["embedding"]:
            phase = hidden * self.harmonics
            hidden = torch.cat([phase.sin(), phase.cos()], -1)
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            hidden = nn.functional.linear(hidden.relu() if layer else hidden, weight, bias)
        output = hidden * (self.log_scale / 2).exp()
        parts = output.chunk(2, -1) if self.options["complex"] else (output, 0 * output)
        return torch.complex(*parts)

    def features(self, x: Any) -> Tensor:
        """L = √2 [Re Φ̃C, Im Φ̃C], so that K = L Lᵀ: (..., n) or (..., n, 1) → (..., n, 4r)."""
        omega = self._grid()
        phase = self._mapped(x).unsqueeze(-1) * omega
        product = torch.complex(phase.cos(), phase.sin()) @ self._factor(omega) * self._spacing()
        return torch.cat([product.real, product.imag], -1) * self.y_unit

    def forward(self, x: Any, other: Any = None) -> Tensor:
        """The covariance between all pairs of points, (..., n, n), or with `other` (..., n, m)."""
        left = self.features(x)
        return left @ (left if other is None else self.features(other)).mT

    def density(self, omega: Any) -> Tensor:
        """s(ω, ω′) between all pairs of frequencies, in radians per unit of x: (n,) → (n, n).

        k(x, x′) is the sum of exp(i(ωx − ω′x′)) s(ω, ω′) Δω² over `frequencies`. `Fit.spectrum`
        counts cycles, so its values are (2π)² times these.
        """
        omega = self._tensor(omega)
        # Moving the origin of x turns each frequency's phase.
        turn = torch.exp(-1j * omega * self.x_centre).unsqueeze(-1)
        factor = self._factor(omega * self.x_unit) * turn * self.x_unit * self.y_unit
        return factor @ factor.mH

    def frequencies(self) -> Tensor:
        """The regular grid, in radians per unit of x."""
        return self._grid() / self.x_unit

    def log_prior(self) -> Tensor:
        """The paper's Gaussian prior on the weights, without its constant.

        Add it to the log marginal likelihood for the MAP objective.
        """
        squares = torch.stack([weight.square().sum() for weight in self.weights])
        return -squares.sum() / (2 * self.options["prior_sd"] ** 2)

    def _tensor(self, values: Any) -> Tensor:
        tensor = values if torch.is_tensor(values) else torch.from_numpy(np.array(values))
        return tensor.to(self.cutoff)

    def _spacing(self) -> Tensor:
        return self.cutoff / self.half_count

    def _grid(self) -> Tensor:
        steps = torch.arange(1 - self.half_count, self.half_count, device=self.cutoff.device)
        return steps * self._spacing()

    def _factor(self, omega: Tensor) -> Tensor:
        """√2 [F F₋], halved in the grid's cell about zero, and 0 outside the grid: (n, 2r)."""
        cell = (omega / self._spacing()).round().abs()
        share = (cell.clamp(max=1) + 1) / 2 * (cell < self.half_count)
        factor = torch.cat([self.f(omega).conj(), self.f(-omega)], -1)
        return factor * share.unsqueeze(-1) * math.sqrt(2)

    def _mapped(self, x: Any) -> Tensor:
        """x in the network's units. The features repeat past |x| = π/Δω, so that is refused."""
        x = self._tensor(x)
        mapped = ((x.squeeze(-1) if x.ndim > 1 else x) - self.x_centre) / self.x_unit
        if x.ndim > 1 and x.shape[-1] != 1:
            raise ValueError(
                f"x has {x.shape[-1]} columns, and a kernel takes one; multiply a kernel for each"
            )
        reach = math.pi / self._spacing()
        if not x.is_meta and (mapped.abs() > reach).any():
            low, high = (float(self.x_centre + side * reach * self.x_unit) for side in (-1, 1))
            raise ValueError(
                f"the kernel holds for x from {low:.10g} to {high:.10g}, but x runs from "
                f"{x.min():.10g} to {x.max():.10g}; make it with a wider x_range, or train with "
                "a larger grid.padding"
            )
        return mapped

    def _stored(self) -> dict[str, Tensor]:
        """All its tensors, by their names in the program."""
        named = {**dict(self.named_buffers()), "log_scale": self.log_scale}
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            named |= {f"perceptron.weight_{layer}": weight, f"perceptron.bias_{layer}": bias}
        return named

    def _add_to(self, request: Message) -> Message:
        arrays = {name: one.detach().cpu().double().numpy() for name, one in self._stored().items()}
        request.blobs |= {name: array.astype("<f8").tobytes() for name, array in arrays.items()}
        request.header["network"] = {
            "options": self.options,
            "half_count": self.half_count,
            "shapes": {name: array.shape for name, array in arrays.items()},
        }
        return request


def gpytorch_kernel(kernel: SpectralKernel, active_dims: int | Sequence[int] | None = None) -> Any:
    """The kernel as a `gpytorch.kernels.Kernel`, with the same parameters.

    It keeps its low rank, so GPyTorch's solves take time linear in the rows. `active_dims` names
    its column of x. A product of such kernels by `*` is exact, and has the product of their ranks.
    It needs the extra `gpytorch`.

    >>> both = gpytorch_kernel(SpectralKernel(), 0) * gpytorch_kernel(SpectralKernel(), 1)
    >>> both(torch.rand(500, 2)).shape
    torch.Size([500, 500])
    """
    from loeve._gpytorch import LowRankKernel

    columns = [active_dims] if isinstance(active_dims, int) else active_dims
    if columns is not None and len(columns) != 1:
        raise ValueError(
            f"active_dims is {columns}, and a kernel takes one column; multiply a kernel for each"
        )
    return LowRankKernel([kernel], None if columns is None else [int(columns[0])])
