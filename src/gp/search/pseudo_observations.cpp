#include "gp/search/pseudo_observations.hpp"

#include <map>
#include "gp/search/local_scale.hpp"
#include "gp/search/observation_constants.hpp"
#include "gp/training_data.hpp"

namespace loeve {
namespace {

double normal_density(double z) {
  return std::exp(-(z * z + kLogTwoPi) / 2);
}

/// A normal distribution, cut to an interval.
struct Truncated {
  double log_mass;
  double mean;
  double variance;
};

Truncated truncated(double mean, double variance, double low, double high) {
  // Beyond this many sds the normal tail has no digits left, so the interval is moved to there.
  constexpr double kFarthest = 30;
  const double sd = std::sqrt(variance);
  // The interval is mirrored into the lower tail.
  const double sign = high - mean > mean - low ? -1 : 1;
  double from = sign * ((sign > 0 ? low : high) - mean) / sd;
  double to = sign * ((sign > 0 ? high : low) - mean) / sd;
  const double moved = std::min(to + kFarthest, 0.0);
  to = std::min(to - moved, kFarthest);
  from = std::min(std::max(from - moved, -2 * kFarthest), to - 1e-3);
  const double mass =
      (std::erfc(-to / std::numbers::sqrt2) - std::erfc(-from / std::numbers::sqrt2)) / 2;
  const double shift = (normal_density(from) - normal_density(to)) / mass;
  const double spread =
      1 + (from * normal_density(from) - to * normal_density(to)) / mass - shift * shift;
  return {std::log(mass) - moved * moved / 2, mean + sign * sd * (shift + moved),
          variance * std::clamp(spread, 1e-8, 1 - 1 / observation::kMostSiteVariance)};
}

/// The value and the variance of an observation that moves this prediction as the interval would.
std::pair<double, double> site_for(double mean, double variance, double low, double high) {
  const Truncated cut = truncated(mean, variance, low, high);
  const double site = 1 / (1 / cut.variance - 1 / variance);
  return {mean + (cut.mean - mean) * (1 + site / variance), site};
}

}  // namespace

Scale robust_scale(const Tensor& values) {
  std::vector<double> sorted = to_vector(values);
  std::ranges::sort(sorted);
  const auto moments_within = [&](double low, double high) {
    std::vector<double> pulled = sorted;
    for (double& value : pulled) value = std::clamp(value, low, high);
    return moments_of(std::move(pulled));
  };
  const int64_t n = std::ssize(sorted);
  const int64_t trimmed = std::max<int64_t>(1, n / observation::kRowsForEachTrimmed);
  const Scale scale =
      2 * trimmed < n ? moments_within(sorted[trimmed], sorted[n - 1 - trimmed]) : Scale{0, 0};
  if (scale.unit == 0) return moments_of(sorted);
  const double gross = as_student(observation::kGrossSds, n);
  return moments_within(scale.to_user(-gross), scale.to_user(gross));
}

Scale scale_of_z(const ObservationModel& model, const Rows& recorded) {
  const Tensor z = model.transform.forward(recorded.y());
  const Scale first = model.is_robust ? robust_scale(z) : moments_of(to_vector(z));
  const auto [low, high] = model.interval(recorded.y(), recorded.limits());
  const Tensor is_censored = (high - low).isinf();
  if (!any_true(is_censored) || !any_true(~is_censored)) return first;
  std::map<std::pair<double, double>, double> counts;
  const std::vector<double> tops = to_vector(first.to_model(high.masked_select(is_censored)));
  for (size_t i = 0;
       const double bottom : to_vector(first.to_model(low.masked_select(is_censored))))
    ++counts[{bottom, tops[i++]}];
  const double gross = model.is_robust ? as_student(observation::kGrossSds, z.size(0)) : kInfinity;
  const Tensor known = first.to_model(z.masked_select(~is_censored)).clamp(-gross, gross);
  const auto n = static_cast<double>(z.size(0));
  const std::pair known_sums(number(known.sum()) / n, number(known.square().sum()) / n);
  double mean = 0;
  double variance = 1;
  for (int step = 0; step < observation::kScaleSteps; ++step) {
    auto [sum, squares] = known_sums;
    for (const auto& [ends, count] : counts) {
      const Truncated cut = truncated(mean, variance, ends.first, ends.second);
      sum += count / n * cut.mean;
      squares += count / n * (cut.variance + cut.mean * cut.mean);
    }
    mean = sum;
    variance = std::max(squares - sum * sum, 1e-12);
  }
  return {first.to_user(mean), first.unit * std::sqrt(variance)};
}

PseudoObservations::PseudoObservations(const Rows& recorded, const ObservationModel& model,
                                       const Scale& scale, int64_t rows_behind)
    : recorded_(recorded), rows_behind_(rows_behind), is_robust_(model.is_robust) {
  const Tensor y = recorded.y();
  const ObservationModel::Interval interval = model.interval(y, recorded.limits());
  const std::vector<double> own = to_vector(model.transform.forward(y));
  const std::vector<double> low = to_vector(interval.low);
  const std::vector<double> high = to_vector(interval.high);
  const std::vector<double> log_slopes = to_vector(model.transform.log_slope(y));
  const std::vector<double> errors = to_vector(recorded.error());
  const double gross = as_student(observation::kGrossSds, rows_behind);
  const double log_unit = std::log(scale.unit);
  for (size_t i = 0, run_start = 0, run_end = 0; i < own.size(); ++i) {
    const double log_slope = log_slopes[i] - log_unit;
    Site& row = all_.emplace_back(
        Site{scale.to_model(own[i]), scale.to_model(low[i]), scale.to_model(high[i]), log_slope,
             errors[i] > 0 ? std::min(std::pow(errors[i] * std::exp(log_slope), 2), 1e20) : 0});
    if (i == run_end) run_start = i;
    while (run_end < own.size() && own[run_end] == own[run_start]) ++run_end;
    // A run of equal rounded values may tell no more than one of them does.
    const double width = row.high - row.low;
    row.variance = width * width / 12 * static_cast<double>(run_end - run_start);
    if (std::isinf(width)) std::tie(row.value, row.variance) = site_for(0, 1, row.low, row.high);
    if (is_robust_ && std::abs(row.own) > gross) row.wild_sds = row.own;
    row.variance = std::max(row.variance, row.wild_sds * row.wild_sds);
  }
}

Rows PseudoObservations::rows() const {
  std::vector<double> values;
  std::vector<double> errors;
  for (const Site& row : all_) {
    values.push_back(row.value);
    errors.push_back(std::sqrt(row.variance + row.error_variance));
  }
  return recorded_.with(to_tensor(values), to_tensor(errors));
}

bool PseudoObservations::has_intervals() const {
  return std::ranges::any_of(all_, &Site::is_interval);
}

Tensor PseudoObservations::wild_sds() const {
  std::vector<double> sds(all_.size());
  std::ranges::transform(all_, sds.begin(), &Site::wild_sds);
  return to_tensor(sds);
}

void PseudoObservations::keep_wild(std::vector<double>& sds) const {
  using namespace observation;
  double threshold = as_student(
      std::sqrt(2 * std::log(kSetsPerWildRow * static_cast<double>(rows_behind_))), rows_behind_);
  // A curve with a wild row no longer shares its work with the others, so only gross ones count.
  if (recorded_.has_curves()) threshold = std::max(threshold, 2 * kGrossSds);
  std::vector<int64_t> suspects;
  for (int64_t i = 0; i < std::ssize(sds); ++i) {
    if (std::abs(sds[i]) > threshold) suspects.push_back(i);
  }
  const std::vector<double> all = std::exchange(sds, std::vector<double>(sds.size()));
  if (suspects.empty()) return;
  const Tensor scales =
      local_scale(recorded_.x(), to_tensor(all), to_tensor(suspects), kNeighbourhood,
                  /*have_others=*/rows_behind_ > std::ssize(sds));
  for (size_t k = 0; const int64_t i : suspects) {
    if (std::abs(all[i]) > threshold * elements(scales)[k++]) sds[i] = all[i];
  }
}

void PseudoObservations::spare_edges_of_gaps(const std::vector<double>& misses,
                                             std::vector<double>& sds) const {
  if (recorded_.inputs() > 1 || recorded_.has_curves()) return;
  const std::vector<double> x = to_vector(recorded_.x());
  for (size_t i = 1; i + 1 < all_.size(); ++i) {
    for (const auto& [across, beside] : {std::pair(i - 1, i + 1), std::pair(i + 1, i - 1)}) {
      const bool is_edge =
          std::abs(x[across] - x[i]) > observation::kStepsInGap * std::abs(x[beside] - x[i]);
      if (is_edge && sds[across] * sds[i] <= 0 &&
          (all_[i].own - all_[across].own) * misses[i] < misses[i] * misses[i] / 2)
        sds[i] = 0;
    }
  }
}

bool PseudoObservations::update(const Moments& cavities, bool seeks_wild_rows) {
  const std::vector<double> means = to_vector(cavities.mean);
  std::vector<double> totals = to_vector(cavities.variance);
  std::vector<double> misses(all_.size());
  std::vector<double> sds(all_.size());
  const bool seeks = is_robust_ && seeks_wild_rows;
  for (size_t i = 0; i < all_.size(); ++i) {
    totals[i] += all_[i].error_variance;
    misses[i] = std::min(std::max(means[i], all_[i].low), all_[i].high) - means[i];
    sds[i] = seeks ? misses[i] / std::sqrt(totals[i]) : all_[i].wild_sds;
  }
  if (seeks) keep_wild(sds);
  if (seeks) spare_edges_of_gaps(misses, sds);

  bool has_turned = false;
  double movement = 0;
  for (size_t i = 0; i < all_.size(); ++i) {
    Site& row = all_[i];
    const Site before = row;
    const double total = totals[i];
    row.wild_sds = sds[i];
    row.value = row.own;
    row.variance = row.is_wild() ? std::max(misses[i] * misses[i], total) : 0;
    if (row.is_interval() && !row.is_wild()) {
      const auto [target_value, target] = site_for(means[i], total, row.low, row.high);
      const double taken = observation::kSiteDamping / target;
      const double kept = before.is_wild()
                              ? 0
                              : (1 - observation::kSiteDamping) / std::max(before.variance, 1e-300);
      row.variance = 1 / (kept + taken);
      row.value = (kept * before.value + taken * target_value) * row.variance;
    }
    const auto pull = [&](const Site& one) {
      return (one.value - means[i]) / (total + one.variance);
    };
    has_turned = has_turned || row.is_wild() != before.is_wild();
    movement += std::pow(pull(row) - pull(before), 2) * total;
  }
  return has_turned || movement > observation::kSettledPull * static_cast<double>(all_.size());
}

double PseudoObservations::log_density_gain(const Moments& cavities) const {
  const std::vector<double> means = to_vector(cavities.mean);
  const std::vector<double> variances = to_vector(cavities.variance);
  double gain = 0;
  for (size_t i = 0; i < all_.size(); ++i) {
    const Site& row = all_[i];
    if (row.is_wild()) gain -= observation::kWildCost;
    if (!row.is_interval()) {
      gain += row.log_slope;
    } else if (row.is_wild()) {
      gain += std::log(std::min(row.high - row.low, 1.0));
    } else {
      const double cavity = variances[i] + row.error_variance;
      const double total = cavity + row.variance;
      gain += truncated(means[i], cavity, row.low, row.high).log_mass +
              (std::pow(row.value - means[i], 2) / total + std::log(total) + kLogTwoPi) / 2;
    }
  }
  return gain;
}

}  // namespace loeve
