#include "models/known/learn_known.hpp"

#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "gp/factor_likelihood.hpp"
#include "gp/product_likelihood.hpp"
#include "models/known/known_config.hpp"
#include "models/known/known_process.hpp"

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

/// A member, and how to condition it at the noise that it has.
struct KnownMember {
  FittedProcess member;
  std::function<void(FittedProcess&)> condition;
};

KnownMember known_series(const std::shared_ptr<const FourierKernel>& kernel,
                         const TrainingData& data) {
  FittedProcess member{.kernel = kernel, .mean = data.mean.basis};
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
  const bool has_sums = member.mean.terms.empty() &&
                        kernel->grid().size() <= limits::kNetworkFeatures &&
                        data.extent() < kernel->grid().reach();
  if (member.in_weight_space && !data.rows.has_errors() && has_sums) {
    const Tensor& factor = kernel->factor();
    unit = FactorLikelihood(kernel->grid(), member.mean, data, nullptr)
               .equations(factor.dim() == 1 ? factor.diag() : factor, scalar_tensor(1));
  }
  return {member, [unit, count, &data](FittedProcess& at) {
            if (!unit) return at.condition(data.rows);
            const double noise = number(at.noise.from_cosines({}));
            at.condition(NormalEquations{
                unit->gram / noise, unit->projection / noise,
                (unit->rest - count * kLogTwoPi) / noise + count * (std::log(noise) + kLogTwoPi)});
          }};
}

KnownMember known_field(const ProductKernel& kernel, const TrainingData& data) {
  constexpr int64_t kMostWeights = 1024;
  const FittedProcess member{.kernel = std::make_shared<ProductKernel>(kernel),
                             .in_weight_space = kernel.rank() <= kMostWeights,
                             .mean = data.mean.basis};
  if (!member.in_weight_space)
    return {member, [&data](FittedProcess& at) { at.condition(data.rows); }};
  const ProductLikelihood likelihood(data.rows, member.mean);
  if (!likelihood.is_grid() && data.rows.size() * kernel.rank() > limits::kFeatureEntries) {
    fail(
        "{} scattered rows times the kernel's rank of {} are over the limit of {}; give fewer rows",
        data.rows.size(), kernel.rank(), limits::kFeatureEntries);
  }
  std::vector<Tensor> features;
  for (const FourierKernel& factor : kernel.factors())
    features.push_back(factor.features(likelihood.axes()[features.size()]));
  return {member, [likelihood, features](FittedProcess& at) {
            at.condition(likelihood.equations(features, at.noise.from_cosines({})));
          }};
}

void check_within_reach(const std::vector<KnownKernel>& axes, const TrainingData& data) {
  if (std::ssize(axes) != data.rows.inputs())
    fail("the kernel has {} inputs, but the data have {}; name a column for each with `data.x`",
         axes.size(), data.rows.inputs());
  for (int64_t a = 0; a < data.rows.inputs(); ++a) {
    const double extent = a == 0 ? data.extent() : number(data.rows.x().select(1, a).abs().max());
    const double reach = axes[a].process().real_kernel()->reach();
    if (extent <= reach) continue;
    fail(
        "the data reach |x| = {}, which breaks the aliasing condition |x| < {}. A known kernel "
        "takes x "
        "as it stands, about 0: centre x and scale it to the kernel's units, or widen "
        "kernel.domain and "
        "raise kernel.features; or leave out the config, and loeve learns a kernel for these data",
        extent, reach);
  }
}

/// Whether y lies so far from zero that the kernel alone could not reach it.
bool is_off_centre(const Kernel& kernel, const TrainingData& data) {
  constexpr double kFarSds = 5;
  const int64_t stride = data.rows.size() / 200 + 1;
  const double sd = number(kernel.variance(data.rows.x().slice(0, 0, {}, stride)).max().sqrt());
  return std::abs(number(data.rows.y().mean())) > std::max(kFarSds * sd, data.y_sd);
}

Candidate with_best_noise(const std::string& name, KnownMember known, const TrainingData& data,
                          const Context& context) {
  const auto loss = [&](double log_sd) {
    if (context.monitor.stop_requested()) throw Interrupted();
    known.member.noise = {scalar_tensor(log_sd)};
    known.condition(known.member);
    return -known.member.log_likelihood;
  };
  std::vector<double> history;
  const double scale = std::log(number(data.rows.y().square().mean().sqrt()) + data.y_sd);
  loss(minimise_on(scale - 9, scale + 1, loss, history));
  return {name, {known.member}, {}, {to_tensor(history)}};
}

}  // namespace

Candidate with_best_noise(const std::string& name,
                          const std::shared_ptr<const FourierKernel>& kernel,
                          const TrainingData& data, const Context& context) {
  return with_best_noise(name, known_series(kernel, data), data, context);
}

TrainingResult learn_noise(const std::vector<KnownKernel>& axes, const TrainingData& data,
                           const Context& context) {
  check_within_reach(axes, data);
  const KnownMember known = axes.size() == 1 ? known_series(axes[0].process().real_kernel(), data)
                                             : known_field(product_of(KnownField(axes)), data);
  if (data.mean.basis.constant_sd == 0 && is_off_centre(*known.member.kernel, data)) {
    TrainingData with_level = data;
    with_level.mean.basis.constant_sd = std::abs(number(data.rows.y().mean()));
    return learn_noise(axes, with_level, context);
  }
  TrainingResult learned = only(with_best_noise("known", known, data, context), data);
  for (const KnownKernel& axis : axes) learned.notes["approximation"].push_back(describe(axis));
  if (axes.size() == 1) learned.notes["approximation"] = describe(axes[0]);
  return learned;
}

TrainingResult learn_known(const TrainingData& data, const Context& context) {
  return learn_noise(known_axes_from_config(context.options.kernel, context.monitor), data,
                     context);
}

}  // namespace loeve
