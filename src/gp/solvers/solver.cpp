#include "gp/solvers/solver.hpp"

#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "gp/solvers/field_solvers.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"

namespace loeve {

std::unique_ptr<Solver> make_solver(const KernelPtr& kernel, const Tensor& x, const Tensor& noise) {
  if (std::optional<StateSpaceTerms> terms = kernel->terms(x))
    return make_recursive_solver(kernel, x, std::move(*terms), noise);
  if (const auto* changing = dynamic_cast<const EvolutionaryKernel*>(kernel.get()))
    return make_banded_solver(*changing, x, noise);
  if (auto solver = make_grid_solver(kernel, x, noise)) return solver;
  auto local = std::dynamic_pointer_cast<const LocalKernel>(kernel);
  return local && x.size(0) > limits::kExactFieldRows
             ? make_neighbour_solver(std::move(local), x, noise)
             : make_dense_solver(kernel, x, noise);
}

Whitened whiten_after(const KernelPtr& kernel, const Tensor& x, const Tensor& noise,
                      const Tensor& right, int64_t first) {
  const auto* local = dynamic_cast<const LocalKernel*>(kernel.get());
  if (local != nullptr && x.size(0) > limits::kExactFieldRows)
    return whiten_by_blocks(*local, x, noise, right, first);
  const Whitened all = make_dense_solver(kernel, x, noise)->whiten(right);
  return {all.values.slice(0, first), all.variance.slice(0, first)};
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
