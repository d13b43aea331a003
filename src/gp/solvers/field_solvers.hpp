#pragma once

#include "gp/solvers/solver.hpp"

/// The solvers for several inputs, beside the dense one.
namespace loeve {

/// Exact Kronecker algebra, for a product kernel with equal noise on a grid. Null for anything
/// else, and where the grid lacks too many cells for its size.
std::unique_ptr<Solver> make_grid_solver(const KernelPtr& kernel, const Tensor& x,
                                         const Tensor& noise);

/// For any number of rows: each point is predicted from its 72 neighbours. Under the kernel, its
/// variance is the true error of that prediction, so a band is never too narrow.
std::unique_ptr<Solver> make_neighbour_solver(std::shared_ptr<const LocalKernel> kernel,
                                              const Tensor& x, const Tensor& noise);

/// The rows from `first` on, whitened by `Blocks` given those before them.
Whitened whiten_by_blocks(const LocalKernel& kernel, const Tensor& x, const Tensor& noise,
                          const Tensor& right, int64_t first);

}  // namespace loeve
