#include "fit/training/regressors.hpp"

#include "gp/mean/periodic.hpp"

namespace loeve {
namespace {

/// A usual value follows about this many like days. Fewer would carry an odd one on.
constexpr double kLikeDays = 8;
/// Departures are averaged over these many days, and their effects fade over the same: from the
/// hours of a shower to the days of a heat wave.
constexpr std::array kMemories = {0.08, 0.33, 1.5};

Tensor usual_values(const StepTable& table) {
  const double rate =
      static_cast<double>(table.period) / static_cast<double>(table.day) / kLikeDays;
  const Tensor weights = at::stack({1 - table.is_off, table.is_off}).unsqueeze(2) * table.weights;
  const Tensor sums = weights * table.values;
  const Tensor totals = weights.clone();
  const auto lag = static_cast<size_t>(table.period * table.values.size(1));
  for (const int64_t type : {0, 1}) {
    const std::span<const double> weight = elements(weights[type]);
    for (const std::span<double> all : {elements(sums[type]), elements(totals[type])}) {
      for (size_t i = lag; i < all.size(); ++i) all[i] += all[i - lag] * (1 - rate * weight[i]);
    }
  }
  return at::constant_pad_nd((sums / totals).nan_to_num(), {0, 0, table.period, -table.period});
}

/// Exponential means down the rows, for each memory: (n, k) → (n, memories·k).
Tensor running_means(const Tensor& values, int64_t steps) {
  Tensor means = values.repeat({1, std::ssize(kMemories)});
  const std::vector<double> rates =
      to_vector(-(-1 / (to_tensor(kMemories) * steps)).expm1().repeat_interleave(values.size(1)));
  const std::span<double> all = elements(means);
  for (size_t i = rates.size(); i < all.size(); ++i)
    all[i] = std::lerp(all[i - rates.size()], all[i], rates[i % rates.size()]);
  return means;
}

/// (m, a) and (m, b) → (m, a·b)
Tensor products(const Tensor& left, const Tensor& right) {
  return (left.unsqueeze(2) * right.unsqueeze(1)).flatten(1);
}

}  // namespace

Regressors::Regressors(StepTable table) : table_(std::move(table)), usual_(usual_values(table_)) {
  const Tensor own = at::lerp(usual_[0], usual_[1], table_.is_off.unsqueeze(1));
  departures_ = (table_.values - own) * table_.weights;
  const Tensor last = departures_.slice(1, 0, 1);
  // A flood falls faster than a drought ends, which the departure's size can tell.
  state_ =
      at::cat({at::ones_like(last), last, last.abs(), running_means(departures_, table_.day)}, 1);
}

Tensor Regressors::usual(const Targets& targets) const {
  return usual_.index({table_.is_off.take(targets.rows).to(at::kLong), first_unknown(targets)});
}

Tensor Regressors::departures(const Targets& targets) const {
  return (table_.values.index_select(0, targets.rows) - usual(targets)) *
         (table_.weights.index_select(0, targets.rows) > 0);
}

Tensor Regressors::of_past(const Targets& targets) const {
  const Tensor origins = targets.rows - targets.ahead;
  const Tensor last = first_unknown(targets) - table_.period;
  const Tensor about = at::stack({last - 1, last, at::minimum(last + 1, origins)}, 1);
  return at::cat({usual(targets).slice(1, 0, 1),
                  departures_.select(1, 0).take(about).mean(1, /*keepdim=*/true),
                  products(state_.index_select(0, origins), fades(targets))},
                 1);
}

Tensor Regressors::of_covariates(const Targets& targets) const {
  return products(departures(targets).slice(1, 1), gains(targets));
}

Tensor Regressors::gains(const Targets& targets) const {
  return at::cat({waves(targets, 1), table_.is_off.take(targets.rows).unsqueeze(1)}, 1);
}

Tensor Regressors::of_spread(const Targets& targets) const {
  return at::cat({waves(targets, 2), fades(targets)}, 1);
}

Tensor Regressors::first_unknown(const Targets& targets) const {
  return targets.rows - targets.ahead + 1 + (targets.ahead - 1).remainder(table_.period);
}

Tensor Regressors::fades(const Targets& targets) const {
  return ((1 - targets.ahead).unsqueeze(1) / (to_tensor(kMemories) * table_.day)).exp();
}

Tensor Regressors::waves(const Targets& targets, int64_t harmonics) const {
  return harmonic_columns(targets.rows.to(kReal) * 2 * kPi / table_.period, harmonics);
}

}  // namespace loeve
