#include "search/stand_ins.hpp"

#include "inference/training_data.hpp"
#include "numerics/nearest.hpp"
#include "search/observation_constants.hpp"

namespace loeve {
namespace {

/// The median of |e| for a standard normal e.
constexpr double kMedianError = 0.6745;

Tensor normal_density(const Tensor& z) {
  return (-(z.square() + kLogTwoPi) / 2).exp();
}

/// The length of the run of equal values that each one belongs to.
Tensor run_lengths(const Tensor& values) {
  const auto [distinct, run, lengths] = at::unique_consecutive(values, true, true);
  return lengths.take(run).to(kReal);
}

}  // namespace

Scale robust_scale(const Tensor& values) {
  const Tensor sorted = std::get<0>(values.sort());
  const int64_t trimmed = std::max<int64_t>(1, values.size(0) / observation::kRowsForEachTrimmed);
  Scale scale = moments_of(to_vector(sorted.clamp(sorted[trimmed], sorted[-1 - trimmed])));
  if (scale.unit == 0 || 2 * trimmed >= values.size(0)) return moments_of(to_vector(sorted));
  const double gross = as_student(observation::kGrossSds, values.size(0));
  return moments_of(to_vector(sorted.clamp(scale.to_user(-gross), scale.to_user(gross))));
}

StandIns::StandIns(const Rows& recorded, const ObservationModel& model, const Scale& scale,
                   int64_t rows_behind)
    : recorded_(recorded),
      rows_behind_(rows_behind),
      is_robust_(model.is_robust),
      own_(scale.to_model(model.transform.forward(recorded.y()))) {
  const ObservationModel::Interval interval = model.interval(recorded.y(), recorded.limits());
  low_ = scale.to_model(interval.low);
  high_ = scale.to_model(interval.high);
  is_interval_ = low_ < high_;
  has_intervals_ = any_true(is_interval_);
  log_slope_ = model.transform.log_slope(recorded.y()) - std::log(scale.unit);
  error_variance_ =
      (recorded.error() * log_slope_.exp()).square().nan_to_num(0, 1e4).clamp_max(1e20);
  value_ = own_;
  // A run of equal rounded values may tell no more than one of them does.
  variance_ = ((high_ - low_).square() / 12 * run_lengths(own_))
                  .nan_to_num(0, observation::kFirstLimitVariance);
  wild_sds_ = own_ * (is_robust_ ? own_.abs() > as_student(observation::kGrossSds, rows_behind)
                                 : at::zeros_like(is_interval_));
  variance_ = at::maximum(variance_, wild_sds_.square());
}

Rows StandIns::rows() const {
  return recorded_.with(value_, (variance_ + error_variance_).sqrt());
}

StandIns::Truncated StandIns::truncated(const Moments& cavities) const {
  // Beyond this many sds the normal tail has no digits left, so the interval is moved to there.
  constexpr double kFarthest = 30;
  const Tensor sd = (cavities.variance + error_variance_).sqrt();
  const Tensor sign =
      ((low_ - cavities.mean).clamp(-1e9, 1e9) + (high_ - cavities.mean).clamp(-1e9, 1e9) > 0)
              .to(kReal) *
          -2 +
      1;
  // The interval is mirrored into the lower tail.
  Tensor from = sign * (at::where(sign > 0, low_, high_) - cavities.mean) / sd;
  Tensor to = sign * (at::where(sign > 0, high_, low_) - cavities.mean) / sd;
  const Tensor moved = (to + kFarthest).clamp_max(0);
  to = (to - moved).clamp_max(kFarthest);
  from = at::minimum((from - moved).clamp_min(-2 * kFarthest), to - 1e-3);
  const Tensor mass = Tails{}.probability_below(to) - Tails{}.probability_below(from);
  const Tensor shift = (normal_density(from) - normal_density(to)) / mass;
  const Tensor spread =
      1 + (from * normal_density(from) - to * normal_density(to)) / mass - shift.square();
  return {mass.log() - moved.square() / 2,
          {cavities.mean + sign * sd * (shift + moved),
           sd.square() * spread.clamp(1e-8, 1 - 1 / observation::kMostSiteVariance)}};
}

Tensor StandIns::find_wild(const Tensor& sds) const {
  double threshold = std::max(as_student(observation::kLeastWildSds, rows_behind_),
                              std::sqrt(2 * std::log(sds.size(0))) + observation::kWildMargin);
  // A curve with a wild row no longer shares its work with the others, so only gross ones count.
  if (number(recorded_.curve()[0]) != number(recorded_.curve()[-1]))
    threshold = std::max(threshold, 2 * observation::kGrossSds);
  const Tensor suspects = where_true(sds.abs() > threshold);
  if (suspects.size(0) == 0) return at::zeros_like(sds);
  const Tensor x = recorded_.x().view({sds.size(0), -1});
  const Tensor near =
      sds.abs().take(Nearest(x).find(x.index_select(0, suspects), observation::kNeighbourhood));
  const Tensor local = (std::get<0>(near.median(1)) / kMedianError).clamp_min(1);
  const Tensor found = sds.take(suspects);
  return at::zeros_like(sds).index_put_({suspects}, found * (found.abs() > threshold * local));
}

bool StandIns::update(const Moments& cavities, bool seeks_wild_rows) {
  const Tensor total = cavities.variance + error_variance_;
  const Tensor miss = cavities.mean.clamp(low_, high_) - cavities.mean;
  const Tensor was_wild = wild_sds_ != 0;
  if (is_robust_ && seeks_wild_rows) wild_sds_ = find_wild(miss / total.sqrt());
  const Tensor is_wild = wild_sds_ != 0;

  Tensor value = own_;
  Tensor variance = at::zeros_like(own_);
  if (has_intervals_) {
    const Moments cut = truncated(cavities).moments;
    const Tensor target = 1 / (1 / cut.variance - 1 / total);
    const Tensor target_value = cavities.mean + (cut.mean - cavities.mean) * (1 + target / total);
    const Tensor kept = (1 - observation::kSiteDamping) / variance_.clamp_min(1e-300) * ~was_wild;
    const Tensor precision = kept + observation::kSiteDamping / target;
    value = at::where(
        is_interval_,
        (kept * value_ + observation::kSiteDamping / target * target_value) / precision, own_);
    variance = at::where(is_interval_, 1 / precision, variance);
  }
  value = at::where(is_wild, own_, value);
  variance = at::where(is_wild, at::maximum(miss.square(), total), variance);

  const auto pull = [&](const Tensor& at, const Tensor& spread) {
    return (at - cavities.mean) / (total + spread) * total.sqrt();
  };
  const bool has_moved = any_true(is_wild != was_wild) ||
                         number((pull(value, variance) - pull(value_, variance_)).square().mean()) >
                             observation::kSettledPull;
  value_ = value;
  variance_ = variance;
  return has_moved;
}

double StandIns::log_density_gain(const Moments& cavities) const {
  const Tensor is_wild = wild_sds_ != 0;
  Tensor gain = log_slope_ - observation::kWildCost * is_wild.to(kReal);
  if (has_intervals_) {
    const Tensor total = cavities.variance + error_variance_ + variance_;
    const Tensor stand_in =
        -((value_ - cavities.mean).square() / total + total.log() + kLogTwoPi) / 2;
    const Tensor as_wild = (high_ - low_).clamp_max(1).log() - observation::kWildCost;
    gain = at::where(is_interval_,
                     at::where(is_wild, as_wild, truncated(cavities).log_mass - stand_in), gain);
  }
  return number(gain.sum());
}

}  // namespace loeve
