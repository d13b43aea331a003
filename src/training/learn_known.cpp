#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "spectra/known_config.hpp"
#include "spectra/known_process.hpp"
#include "training/learners.hpp"

namespace loeve {
namespace {

/// A coarse scan and then a golden-section search of a function of one variable.
double minimise_on(double low, double high, const std::function<double(double)>& function,
                   std::vector<double>& history) {
  double best = low;
  const auto visit = [&](double at) {
    const double value = function(at);
    const double finite = std::isfinite(value) ? value : 1e300;
    if (history.empty() || finite < history.back()) best = at;
    history.push_back(history.empty() ? finite : std::min(finite, history.back()));
    return finite;
  };
  const double step = (high - low) / 10;
  for (int i = 10; i >= 0; --i) visit(low + i * step);
  double near = best - step;
  double far = best + step;
  double inner = near + (far - near) * (2 - std::numbers::phi);
  double inner_value = visit(inner);
  for (int i = 0; i < 16; ++i) {
    const double probe = near + far - inner;
    if (const double value = visit(probe); value < inner_value) {
      near = std::exchange(inner, probe);
      inner_value = value;
    } else {
      far = std::exchange(near, probe);
    }
  }
  return best;
}

}  // namespace

Learned learn_noise(const std::shared_ptr<const FourierKernel>& kernel, const TrainingData& data,
                    const Context& context) {
  if (data.extent() > kernel->reach()) {
    fail(
        "the data reach |x| = {}, which breaks the aliasing condition |x| < {}; widen "
        "kernel.domain about 0, or "
        "raise kernel.features",
        data.extent(), kernel->reach());
  }
  Member member;
  member.kernel = kernel;
  member.in_weight_space =
      !data.has_curves && kernel->rank() <= std::max<int64_t>(data.rows.size(), 512);
  if (std::min(kernel->rank(), data.rows.size()) > limits::kDenseRows && !data.has_curves) {
    fail(
        "the kernel has rank {} and the data have {} rows, both over the limit of {}; loosen "
        "kernel.tolerance",
        kernel->rank(), data.rows.size(), limits::kDenseRows);
  }
  // Without error bars the equations at one noise level give those at every other.
  std::optional<NormalEquations> unit;
  const double count = number(data.rows.count().sum());
  const bool has_sums =
      kernel->grid().size() <= limits::kNetworkFeatures && data.extent() < kernel->grid().reach();
  if (member.in_weight_space && !data.rows.has_errors() && has_sums) {
    const Tensor& factor = kernel->factor();
    unit = FactorLikelihood(kernel->grid(), {}, data, nullptr)
               .equations(factor.dim() == 1 ? factor.diag() : factor, scalar_tensor(1));
  }
  const auto loss = [&](double log_sd) {
    if (context.monitor.stop_requested()) throw Interrupted();
    member.noise = {scalar_tensor(log_sd)};
    const double noise = std::exp(2 * log_sd) + kNoiseFloor;
    if (unit) {
      member.condition(
          {unit->gram / noise, unit->projection / noise,
           (unit->rest - count * kLogTwoPi) / noise + count * (std::log(noise) + kLogTwoPi)});
    } else {
      member.condition(data.rows);
    }
    return -member.log_likelihood;
  };
  std::vector<double> history;
  const double scale = std::log(number(data.rows.y().square().mean().sqrt()) + data.y_sd);
  loss(minimise_on(scale - 9, scale + 1, loss, history));
  return only({"known", {member}, {}, {to_tensor(history)}}, data);
}

Learned learn_known(const TrainingData& data, const Context& context) {
  const KnownKernel known = known_kernel_from_config(context.options.kernel, context.monitor);
  Learned learned = learn_noise(known.process().real_kernel(), data, context);
  learned.notes["approximation"] = describe(known);
  return learned;
}

}  // namespace loeve
