"""A product of the paper's kernels in GPyTorch's terms."""

from __future__ import annotations

import functools
import math
import operator
from typing import TYPE_CHECKING, Any

import gpytorch
import torch
from linear_operator.operators import LowRankRootLinearOperator, MatmulLinearOperator
from torch import Tensor

if TYPE_CHECKING:
    from loeve.torch import SpectralKernel


def _root(kernel: SpectralKernel, x: Tensor) -> Tensor:
    """The 4r features are [A, A, B, −B], so √2 [A, B] gives the same kernel from 2r."""
    a, _, b, _ = kernel.features(x).chunk(4, -1)
    return (torch.cat([a, b], -1) * math.sqrt(2)).to(x.dtype)


def _row_products(left: Tensor, right: Tensor) -> Tensor:
    """The features of a product of two kernels: (..., n, p) and (..., n, q) → (..., n, pq)."""
    return (left.unsqueeze(-1) * right.unsqueeze(-2)).flatten(-2)


class LowRankKernel(gpytorch.kernels.Kernel):
    """The product of `factors`, each on its own of the `columns`, or all on the only one."""

    def __init__(self, factors: list[SpectralKernel], columns: list[int] | None) -> None:
        super().__init__(active_dims=columns)
        self.factors = torch.nn.ModuleList(factors)
        # GPyTorch clears `active_dims` while it evaluates a kernel.
        self.shares_column = columns is None

    def __mul__(self, other: Any) -> Any:
        # GPyTorch's own product approximates the root of each partial product.
        if not isinstance(other, LowRankKernel):
            return super().__mul__(other)
        factors, dims = [*self.factors, *other.factors], [self.active_dims, other.active_dims]
        if all(one is None for one in dims):
            return LowRankKernel(factors, None)
        if any(one is None for one in dims):
            return super().__mul__(other)
        return LowRankKernel(factors, torch.cat(dims).tolist()).to(dims[0].device)

    def _roots(self, x: Tensor) -> list[Tensor]:
        columns = [x] * len(self.factors) if self.shares_column else x.split(1, -1)
        return [_root(*pair) for pair in zip(self.factors, columns, strict=True)]

    def forward(self, x1: Tensor, x2: Tensor, diag: bool = False, **_: Any) -> Any:
        is_square = torch.equal(x1, x2)
        left = self._roots(x1)
        right = left if is_square else self._roots(x2)
        pairs = zip(left, right, strict=True)
        if diag:
            return functools.reduce(operator.mul, ((a * b).sum(-1) for a, b in pairs))
        rank = math.prod(root.shape[-1] for root in left)
        if len(left) > 1 and rank >= min(x1.shape[-2], x2.shape[-2]):
            return functools.reduce(operator.mul, (a @ b.mT for a, b in pairs))
        root = functools.reduce(_row_products, left)
        if is_square:
            return LowRankRootLinearOperator(root)
        return MatmulLinearOperator(root, functools.reduce(_row_products, right).mT)
