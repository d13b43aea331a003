#include "models/baselines/learn_baseline.hpp"

#include <torch/utils.h>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "models/baselines/learned_kernels.hpp"
#include "models/network/descent.hpp"

namespace loeve {
namespace {

/// The dense negative log marginal likelihood. Its gradient in Σ is ½(Σ⁻¹ − ααᵀ), which is several
/// times cheaper to write down than to take through the factorisation.
Tensor dense_loss(const Tensor& covariance, const Tensor& y) {
  const Tensor lower = cholesky_or_nan(covariance.detach());
  if (std::isnan(number(lower[0][0]))) return (covariance * lower).sum();
  const Tensor inverse = at::cholesky_inverse(lower);
  const Tensor alpha = at::cholesky_solve(y.unsqueeze(1), lower).squeeze(1);
  const Tensor linear = (covariance * inverse.addr(alpha, alpha, 1, -1)).sum() / 2;
  return linear - linear.detach() +
         (y.dot(alpha) + static_cast<double>(y.size(0)) * kLogTwoPi) / 2 +
         lower.diagonal().log().sum();
}

/// Adds one curve's equations. The curves share the weights of the mean's `basis`.
void add_curve(NormalEquations& total, const Tensor& covariance, const Tensor& basis,
               const Tensor& y) {
  if (basis.size(1) == 0) {
    total.rest = total.rest + 2 * dense_loss(covariance, y);
    return;
  }
  const Tensor lower = cholesky_or_nan(covariance);
  const NormalEquations own = equations_of(
      {solve_lower(lower, at::cat({basis, y.unsqueeze(1)}, 1)), lower.diagonal().square()});
  total = total.projection.defined() ? total.plus(own) : own;
}

}  // namespace

TrainingResult learn_baseline(const TrainingData& data, const Context& context) {
  const Options& options = context.options;
  const Rows& rows = data.rows;
  if (data.cells || rows.size() > limits::kDenseRows) {
    fail(
        "`model={}` uses dense algebra and takes at most {} rows, but the data have {}; use "
        "`model=auto`",
        options.model, limits::kDenseRows, number(rows.count().sum()));
  }
  const auto kernel = make_learned_kernel(
      options.model,
      {options.network.hidden, static_cast<uint64_t>(options.seed), data.reach(options.grid)});
  const Tensor log_noise =
      scalar_tensor(std::log(options.training.initial_noise_variance)).requires_grad_();
  const std::vector<Rows> curves = rows.curves();
  const MeanBasis& mean = data.mean.basis;
  const auto loss = [&] {
    NormalEquations total{at::zeros({0, 0}, kReal), {}, scalar_tensor(0)};
    for (const Rows& curve : curves) {
      const Tensor x = curve.x();
      const Tensor noise = log_noise.exp() + kNoiseFloor + curve.error().square();
      add_curve(total, kernel->covariance(x, x) + noise.diag(), mean.basis(curve.points()),
                curve.y());
    }
    return total.loss();
  };
  std::vector<Tensor> parameters = kernel->module().parameters();
  parameters.push_back(log_noise);
  Amsgrad optimiser(parameters, kernel->penalised_parameters(), options.network.prior_sd);
  // With a network the loss has long plateaus; without one, a plateau is the optimum.
  const bool has_network = !kernel->module().children().empty();
  const DescentResult result = descend(optimiser,
                                       {.stage = options.model,
                                        .iterations = options.training.iterations,
                                        .loss = loss,
                                        .stop_at_convergence = !has_network,
                                        .work = std::pow(rows.size() / std::ssize(curves), 3)},
                                       context);
  kernel->freeze();
  FittedProcess member{.kernel = kernel, .mean = mean};
  member.noise = {log_noise.detach() / 2};
  member.log_prior = -result.prior;
  member.condition(rows);
  return only({options.model, {member}, {}, {result.history}}, data);
}

}  // namespace loeve
