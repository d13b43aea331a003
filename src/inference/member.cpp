#include "inference/member.hpp"

#include <algorithm>

#include "inference/solver.hpp"
#include "spectra/mixture.hpp"

namespace loeve {

Tensor MeanPrior::basis(const Tensor& x) const {
  const Tensor column = x.unsqueeze(1);
  std::vector<Tensor> columns = {column.slice(1, 0, 0)};
  if (constant_sd > 0) columns.push_back(at::full_like(column, constant_sd));
  if (slope_sd > 0) columns.push_back(column * slope_sd);
  if (curve) columns.push_back(curve->features(x));
  return at::cat(columns, 1);
}

Tensor Noise::from_cosines(const Tensor& cosines) const {
  return (2 * (envelope.numel() > 0 ? log_sd + cosines.mv(envelope) : log_sd)).exp() + kNoiseFloor;
}

Tensor Noise::variance(const Tensor& x) const {
  return at::zeros_like(x) + from_cosines(cosine_basis(x, 1, envelope.size(0)));
}

Tensor Noise::of(const Rows& rows) const {
  return variance(rows.x()) / rows.count() + rows.error().square();
}

Tensor Member::basis(const Tensor& x) const {
  if (!in_weight_space) return mean.basis(x);
  return at::cat({mean.basis(x), dynamic_cast<const FourierKernel&>(*kernel).features(x)}, 1);
}

double Member::reach() const {
  return mean.curve ? std::min(kernel->reach(), mean.curve->reach()) : kernel->reach();
}

void Member::condition(const NormalEquations& equations) {
  weights = equations.weights();
  log_likelihood = -number(equations.loss());
}

void Member::condition(const Rows& rows) {
  const Design design(rows);
  const std::optional<Terms> terms = in_weight_space ? std::nullopt : kernel->terms(design.x());
  if (in_weight_space || terms) {
    return condition(
        design.equations(terms ? &*terms : nullptr, noise.variance(design.x()), basis(design.x())));
  }
  NormalEquations total{scalar_tensor(0), scalar_tensor(0), scalar_tensor(0)};
  for (const Rows& curve : rows.curves()) {
    const auto solver = make_solver(kernel, curve.x(), noise.of(curve));
    total = total.plus(
        equations_of(solver->whiten(at::cat({basis(curve.x()), curve.y().unsqueeze(1)}, 1))));
  }
  condition(total);
}

}  // namespace loeve
