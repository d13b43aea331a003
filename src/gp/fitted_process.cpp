#include "gp/fitted_process.hpp"

#include <algorithm>
#include <map>

#include "gp/kernels/envelope.hpp"
#include "gp/solvers/solver.hpp"

namespace loeve {

namespace {

Tensor floored_variance(const Tensor& log_sd) {
  return (2 * log_sd).exp() + kNoiseFloor;
}

}  // namespace

Tensor Noise::from_cosines(const Tensor& cosines) const {
  return floored_variance(envelope.numel() > 0 ? log_sd + cosines.mv(envelope) : log_sd);
}

Tensor Noise::variance(const Tensor& x) const {
  Tensor log_sds = log_sd + log_envelope(x, envelope);
  if (!periodic_variance.is_empty()) log_sds = log_sds + periodic_variance.at(x).squeeze(1);
  return within ? (2 * log_sds).exp() + within->unresolved(x) : floored_variance(log_sds);
}

Tensor Noise::of(const Rows& rows) const {
  return variance(rows.x()) / rows.count() + rows.error().square();
}

Tensor FittedProcess::basis(const Points& points) const {
  if (!in_weight_space) return mean.basis(points);
  return at::cat({mean.basis(points), kernel->features(points.x)}, 1);
}

Tensor FittedProcess::covariate_variance(const Points& points, std::optional<Role> only) const {
  // The forms of one covariate err together.
  std::map<Role, Tensor> sds;
  for (size_t i = 0; i < mean.terms.size(); ++i) {
    const auto& [effect, prior_sds] = mean.terms[i];
    const Tensor doubt =
        only.value_or(effect->role()) == effect->role() ? effect->doubt(points) : Tensor();
    if (!doubt.defined()) continue;
    Tensor& sd = sds.try_emplace(effect->role(), scalar_tensor(0)).first->second;
    sd = sd + doubt.mv(prior_sds * weights.beta.narrow(0, mean.first_column(i, kernel->inputs()),
                                                       effect->width()));
  }
  Tensor variance = at::zeros_like(first_input(points.x));
  for (const auto& [role, sd] : sds) variance = variance + sd.square();
  return variance;
}

double FittedProcess::reach() const {
  return mean.curve ? std::min(kernel->reach(), mean.curve->reach()) : kernel->reach();
}

void FittedProcess::condition(const NormalEquations& equations) {
  weights = equations.weights();
  log_likelihood = -number(equations.loss());
}

bool FittedProcess::takes_groups() const {
  return in_weight_space || kernel->terms(at::zeros({1}, kReal));
}

void FittedProcess::condition(const Rows& rows) {
  const auto equations_for = [&](const Rows& part) {
    const auto solver = kernel->solver(part.x(), noise.of(part));
    return equations_of(solver->whiten(at::cat({basis(part.points()), part.y().unsqueeze(1)}, 1)));
  };
  if (rows.inputs() > 1) return condition(equations_for(rows));
  if (takes_groups()) return condition(GroupedRows(rows));
  NormalEquations total{scalar_tensor(0), scalar_tensor(0), scalar_tensor(0)};
  for (const Rows& curve : rows.curves()) total = total.plus(equations_for(curve));
  condition(total);
}

void FittedProcess::condition(const GroupedRows& design) {
  const std::optional<StateSpaceTerms> terms = own_terms(design.x());
  condition(design.equations(terms ? &*terms : nullptr, noise.variance(design.x()),
                             basis(design.points())));
}

}  // namespace loeve
