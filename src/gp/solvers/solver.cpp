#include "gp/solvers/solver.hpp"

#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "gp/solvers/field_solvers.hpp"

namespace loeve {

std::unique_ptr<Solver> Kernel::solver(const Tensor& x, const Tensor& noise) const {
  if (std::optional<StateSpaceTerms> own = terms(x))
    return make_recursive_solver(shared_from_this(), x, std::move(*own), noise);
  if (auto on_grid = make_grid_solver(shared_from_this(), x, noise)) return on_grid;
  return make_dense_solver(shared_from_this(), x, noise);
}

Whitened Kernel::whiten_after(const Tensor& x, const Tensor& noise, const Tensor& right,
                              int64_t first) const {
  const Whitened all = make_dense_solver(shared_from_this(), x, noise)->whiten(right);
  return {all.values.slice(0, first), all.variance.slice(0, first)};
}

std::unique_ptr<Solver> LocalKernel::solver(const Tensor& x, const Tensor& noise) const {
  if (x.size(0) <= limits::kExactFieldRows) return Kernel::solver(x, noise);
  if (auto on_grid = make_grid_solver(shared_from_this(), x, noise)) return on_grid;
  return make_neighbour_solver({shared_from_this(), this}, x, noise);
}

Whitened LocalKernel::whiten_after(const Tensor& x, const Tensor& noise, const Tensor& right,
                                   int64_t first) const {
  return x.size(0) > limits::kExactFieldRows ? whiten_by_blocks(*this, x, noise, right, first)
                                             : Kernel::whiten_after(x, noise, right, first);
}

Regression regress_in_parts(const std::function<Regression(const Tensor&)>& regression,
                            const Tensor& points, int64_t rows) {
  const std::vector<Tensor> parts = points.split(rows);
  std::vector<Tensor> means(parts.size());
  std::vector<Tensor> variances(parts.size());
  for_each_in_parallel(parts.size(), [&](size_t i) {
    const Regression part = regression(parts[i]);
    means[i] = part.mean;
    variances[i] = part.variance;
  });
  return {at::cat(means), at::cat(variances)};
}

}  // namespace loeve
