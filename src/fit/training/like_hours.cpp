#include "fit/training/like_hours.hpp"

#include "gp/mean/periodic.hpp"

namespace loeve {
namespace {

/// A usual value follows about this many like days. Fewer would carry an odd one on.
constexpr double kLikeDays = 8;
/// Departures are averaged over these many days, and their effects fade over the same: from the
/// hours of a shower to the days of a heat wave.
constexpr std::array kMemories = {0.08, 0.33, 1.5};

Tensor usual_values(const DayTable& table, int64_t horizon) {
  const int64_t width = table.values.size(1);
  const Tensor types = at::stack({1 - table.is_off, table.is_off}).view({2, -1, table.steps, 1});
  const Tensor values = table.values.view({-1, table.steps, width});
  const Tensor weights = table.weights.view_as(values);
  // (types, steps, k)
  Tensor sum = at::zeros({2, table.steps, width}, kReal);
  Tensor total = sum;
  std::vector<Tensor> before(horizon - 1, sum);
  for (int64_t day = 0; day < values.size(0); ++day) {
    before.push_back((sum / total).nan_to_num());
    const Tensor weight = types.select(1, day) * weights[day];
    sum = sum * (1 - weight / kLikeDays) + weight * values[day];
    total = total * (1 - weight / kLikeDays) + weight;
  }
  const Tensor all = at::stack(before, 1);
  std::vector<Tensor> usual;
  for (int64_t first = horizon - 1; first >= 0; --first)
    usual.push_back((all.narrow(1, first, values.size(0)) * types).sum(0));
  return at::stack(usual).view({horizon, -1, width});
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

LikeHours::LikeHours(DayTable table, int64_t horizon)
    : table_(std::move(table)),
      usual_(usual_values(table_, horizon)),
      departures_((table_.values - usual_[0]) * table_.weights),
      state_(at::cat({departures_.slice(1, 0, 1), running_means(departures_, table_.steps)}, 1)) {}

Tensor LikeHours::usual(const Targets& targets) const {
  return usual_.index({days_skipped(targets), targets.rows});
}

Tensor LikeHours::departures(const Targets& targets) const {
  return (table_.values.index_select(0, targets.rows) - usual(targets)) *
         (table_.weights.index_select(0, targets.rows) > 0);
}

Tensor LikeHours::of_past(const Targets& targets) const {
  const Tensor origins = targets.rows - targets.ahead;
  const Tensor last = targets.rows - table_.steps * (days_skipped(targets) + 1);
  const Tensor about = at::stack({last - 1, last, at::minimum(last + 1, origins)}, 1);
  return at::cat({usual(targets).slice(1, 0, 1),
                  departures_.select(1, 0).take(about).mean(1, /*keepdim=*/true),
                  products(state_.index_select(0, origins), fades(targets))},
                 1);
}

Tensor LikeHours::of_covariates(const Targets& targets) const {
  return products(departures(targets).slice(1, 1), gains(targets));
}

Tensor LikeHours::gains(const Targets& targets) const {
  return at::cat({waves(targets, 1), table_.is_off.take(targets.rows).unsqueeze(1)}, 1);
}

Tensor LikeHours::of_spread(const Targets& targets) const {
  return at::cat({waves(targets, 2), fades(targets)}, 1);
}

Tensor LikeHours::days_skipped(const Targets& targets) const {
  return (targets.ahead - 1).floor_divide(table_.steps);
}

Tensor LikeHours::fades(const Targets& targets) const {
  return ((1 - targets.ahead).unsqueeze(1) / (to_tensor(kMemories) * table_.steps)).exp();
}

Tensor LikeHours::waves(const Targets& targets, int64_t harmonics) const {
  return harmonic_columns(targets.rows.to(kReal) * 2 * kPi / table_.steps, harmonics);
}

}  // namespace loeve
