#include <torch/utils.h>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "models/baselines/learned_kernels.hpp"
#include "workflow/training/learners.hpp"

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
  const auto loss = [&] {
    Tensor total = scalar_tensor(0);
    for (const Rows& curve : curves) {
      const Tensor x = curve.x();
      const Tensor noise = log_noise.exp() + kNoiseFloor + curve.error().square();
      total = total + dense_loss(kernel->covariance(x, x) + noise.diag(), curve.y());
    }
    return total;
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
  FittedProcess member;
  member.kernel = kernel;
  member.noise = {log_noise.detach() / 2};
  member.log_prior = -result.prior;
  member.condition(rows);
  return only({options.model, {member}, {}, {result.history}}, data);
}

}  // namespace loeve
