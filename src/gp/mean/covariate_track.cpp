#include "gp/mean/covariate_track.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// Beyond the known values the line is level. These nodes lie past any point.
constexpr double kFarAway = 1e5;

/// The node at or before each point, and the way from it to the point.
std::pair<Tensor, Tensor> node_before(const Tensor& nodes, const Tensor& x) {
  const Tensor within = x.clamp(-kFarAway / 2, kFarAway / 2);
  const Tensor index = at::searchsorted(nodes, within, false, /*right=*/true) - 1;
  return {index, within - nodes.take(index)};
}

Tensor with_far_ends(const Tensor& x) {
  return at::cat({to_tensor(std::array{-kFarAway}), x, to_tensor(std::array{kFarAway})});
}

}  // namespace

CovariateTrack::CovariateTrack(const Tensor& x, const Tensor& values) {
  const Tensor known = where_true(~values.isnan());
  if (known.size(0) < 2) return;
  const auto [sorted, order] = x.take(known).sort(/*stable=*/true, 0, /*descending=*/false);
  x_ = sorted;
  values_ = values.take(known).take(order);
  const double correlation = number(values_.slice(0, 1).dot(values_.slice(0, 0, -1)) /
                                    values_.dot(values_).clamp_min(1e-300));
  step_ = std::max(number(x_.diff().median()), 1e-9);
  memory_ = step_ / -std::log(std::clamp(correlation, 1e-9, 1 - 1e-9));
}

CovariateTrack::CovariateTrack(const TensorArchive& archive) {
  if (!archive.tensors.contains("track_x")) return;
  x_ = archive.tensor("track_x", {-1});
  values_ = archive.tensor("track_values", {x_.size(0)});
  memory_ = archive.positive("track_memory");
  if (archive.tensors.contains("track_step")) step_ = archive.positive("track_step");
  if (x_.size(0) < 2 || any_true(x_.diff() < 0)) fail("a covariate's values are out of order");
}

void CovariateTrack::save(TensorArchive& archive) const {
  if (!is_empty())
    archive.tensors.insert(
        {{"track_x", x_}, {"track_values", values_}, {"track_memory", scalar_tensor(memory_)}});
  if (step_ > 0) archive.tensors["track_step"] = scalar_tensor(step_);
}

CovariateTrack CovariateTrack::with(const Tensor& x, const Tensor& values) const {
  return is_empty() ? *this : CovariateTrack(at::cat({x_, x}), at::cat({values_, values}));
}

Tensor CovariateTrack::filled(const Tensor& x, const Tensor& values) const {
  if (is_empty()) return values.nan_to_num();
  const Tensor nodes = with_far_ends(x_);
  const Tensor known = at::constant_pad_nd(values_, {1, 1});
  const auto [index, way] = node_before(nodes, x);
  const Tensor left = (-way / memory_).exp();
  const Tensor right = ((x - nodes.take(index + 1)) / memory_).exp();
  const Tensor mean = (known.take(index) * left * (1 - right.square()) +
                       known.take(index + 1) * right * (1 - left.square())) /
                      (1 - (left * right).square()).clamp_min(1e-300);
  return at::where(values.isnan(), mean, values);
}

CovariateTrack::Lines CovariateTrack::lines_with(const Tensor& x, const Tensor& known,
                                                 const Tensor& own) const {
  const auto [sorted, order] = at::cat({x_, x}).sort(/*stable=*/true, 0, /*descending=*/false);
  const Tensor inner = at::cat({known, own}).take(order);
  const Tensor nodes = with_far_ends(sorted);
  const Tensor heights = at::cat({inner.slice(0, 0, 1), inner, inner.slice(0, -1)});
  return {nodes, heights, heights.diff() / nodes.diff().clamp_min(1e-9)};
}

Tensor CovariateTrack::variance(const Tensor& x, const Tensor& values, const Tensor& ages,
                                double length) const {
  if (step_ == 0) return values.isnan().to(kReal);
  // The correlations of each point with the nodes on its two sides.
  const auto correlations = [&](const Tensor& nodes, const Tensor& at) {
    const auto [index, way] = node_before(nodes, at);
    return std::pair((-way / memory_).exp(), ((at - nodes.take(index + 1)) / memory_).exp());
  };
  const auto [before, after] = correlations(with_far_ends(x_), x);
  const Tensor in_holes = values.isnan() * (1 - before.square()) * (1 - after.square()) /
                          (1 - (before * after).square()).clamp_min(1e-300);

  const Lines holes = lines_with(x, values_ * 0, in_holes);
  const Tensor past = x.unsqueeze(1) - ages;
  const auto [index, way] = node_before(holes.nodes, past);
  const auto [left, right] = correlations(holes.nodes, past);
  const Tensor share = way / holes.nodes.diff().take(index);
  const Tensor between = 2 * ((1 - share) * (1 - left) + share * (1 - right) -
                              share * (1 - share) * (1 - left * right));
  const Tensor all = between + holes.heights.take(index) + way * holes.slopes.take(index);
  const double independent = std::max(2 * memory_, step_);
  return all.mean(1).clamp_min(0) * independent / std::max(independent, length);
}

Tensor CovariateTrack::fading_mean(const Tensor& x, const Tensor& values, double fade) const {
  // The mean lags the value by ∫ v′(s) exp((s − x) / fade) ds. Each line adds to that, and the sum
  // is taken in logarithms, rises and falls apart, so that nothing overflows.
  const Lines lines = lines_with(x, values_, filled(x, values));
  const Tensor ends = lines.nodes.slice(0, 1) / fade;
  const Tensor added = -fade * lines.slopes * (-lines.nodes.diff() / fade).expm1();
  const auto left_of = [&](const Tensor& sizes) {
    return ((sizes.clamp_min(1e-300).log() + ends).logcumsumexp(0) - ends).exp();
  };
  const Tensor lags = at::constant_pad_nd(left_of(added) - left_of(-added), {1, 0});
  return (lines.heights - lags).take(node_before(lines.nodes, x).first);
}

Tensor CovariateTrack::past(const Tensor& x, const Tensor& values, double delay,
                            double window) const {
  const Lines lines = lines_with(x, values_, filled(x, values));
  const Tensor& nodes = lines.nodes;
  const Tensor& heights = lines.heights;
  const Tensor& slopes = lines.slopes;
  if (window == 0) {
    const auto [index, way] = node_before(nodes, x - delay);
    return heights.take(index) + way * slopes.take(index);
  }
  const Tensor areas = at::constant_pad_nd(
      (nodes.diff() * (heights.slice(0, 1) + heights.slice(0, 0, -1)) / 2).cumsum(0), {1, 0});
  const auto area_to = [&](const Tensor& end) {
    const auto [index, way] = node_before(nodes, end);
    return areas.take(index) + way * (heights.take(index) + way * slopes.take(index) / 2);
  };
  return (area_to(x - delay) - area_to(x - delay - window)) / window;
}

}  // namespace loeve
