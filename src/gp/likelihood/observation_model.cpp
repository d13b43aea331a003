#include "gp/likelihood/observation_model.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// The trapezoidal rule over ±5 sds is exact to many digits for a smooth map, and good to a few
/// thousandths across the floor's kink, where Gauss's rule is not.
constexpr int64_t kQuadratureNodes = 33;
constexpr int64_t kCrpsLevels = 200;
/// Under a logarithm, a wide band's moments come from values that no row speaks for. So none counts
/// as more than this many times the greatest row, or the median where that is greater still.
constexpr double kFarthestValue = 3;

/// Nodes and weights with a mean of 0 and a variance of 1.
const std::pair<Tensor, Tensor>& normal_quadrature() {
  static const std::pair<Tensor, Tensor> kRule = [] {
    const at::tracer::impl::NoTracerDispatchMode untraced;
    const Tensor nodes = at::linspace(-5, 5, kQuadratureNodes, kReal);
    const Tensor weights = (-nodes.square() / 2).softmax(0);
    return std::pair(nodes / weights.dot(nodes.square()).sqrt(), weights);
  }();
  return kRule;
}

}  // namespace

ObservationModel ObservationModel::load(const TensorArchive& archive) {
  const Json& info = archive.info;
  const auto* name = std::ranges::find(Transform::kNames, info.at("transform").get<std::string>());
  if (name == Transform::kNames.end()) fail("its transform is unknown");
  return {{static_cast<Transform::Kind>(name - Transform::kNames.begin()), info.at("shift"),
           info.at("top"), info.value("bottom", 0.0)},
          NoiseMixture::load(info),
          Range::load(info),
          info.at("step"),
          info.at("is_robust"),
          info.value("greatest", HUGE_VAL)};
}

TensorArchive ObservationModel::save() const {
  Json info = {{"transform", transform.name()},
               {"shift", transform.shift},
               {"top", transform.top},
               {"bottom", transform.bottom},
               {"step", step},
               {"is_robust", is_robust}};
  if (std::isfinite(greatest)) info["greatest"] = greatest;
  info.update(range.save());
  info.update(noise.save());
  return {info, {}};
}

Tensor ObservationModel::to_y(const Tensor& z) const {
  const Tensor y = range.clamped(transform.inverse(z));
  return range.has_hurdle() ? y.masked_fill(y < range.hurdle, range.low) : range.wrapped(y);
}

Tensor ObservationModel::to_recorded(const Tensor& z) const {
  return step > 0 ? range.wrapped(range.clamped((to_y(z) / step).round() * step + 0.0)) : to_y(z);
}

std::pair<Tensor, Tensor> ObservationModel::moments(const Belief& z, bool is_observed) const {
  const Tensor& sd = is_observed ? z.sd_observed : z.sd_latent;
  if (is_linear()) return {z.mean, sd};
  const auto& [nodes, weights] = normal_quadrature();
  const auto [means, chances] = noise.moved_means(z, is_observed);
  const auto mean_of = [&, &weights = weights, &chances = chances](const Tensor& values) {
    return ((values * weights).sum(2) * chances).sum(1);
  };
  // The rule cannot follow the drop from a hurdle to the floor, so that is added in closed form.
  Tensor values =
      range.clamped(transform.inverse(means.unsqueeze(2) + sd.view({-1, 1, 1}) * nodes));
  if (transform.kind == Transform::kLog) {
    const Tensor reached = transform.inverse(z.mean).clamp_min(greatest) - transform.bottom;
    values = values.minimum(transform.bottom + kFarthestValue * reached.view({-1, 1, 1}));
  }
  if (range.has_hurdle()) values = values.clamp_min(range.hurdle);
  const Tensor centre = mean_of(values);
  // The squares of deviations past 1e154 would overflow.
  const Tensor deviations = values - centre.view({-1, 1, 1});
  const Tensor largest = deviations.abs().amax({1, 2}).clamp_min(1e-300);
  const Tensor spread = largest * mean_of((deviations / largest.view({-1, 1, 1})).square()).sqrt();
  if (!range.has_hurdle()) return {centre, spread};
  const Tensor edge = transform.forward(to_tensor(std::array{range.hurdle}));
  const Tensor dropped =
      (Tails{}.probability_below((edge - means) / sd.unsqueeze(1).clamp_min(1e-300)) * chances)
          .sum(1);
  const double drop = range.hurdle - range.low;
  return {(centre - drop * dropped).clamp_min(range.low),
          (spread.square() + drop * dropped * (drop * (1 - dropped) + 2 * (centre - range.hurdle)))
              .clamp_min(0)
              .sqrt()};
}

Prediction ObservationModel::moments(const Belief& z) const {
  if (is_linear() && step == 0) return {range.wrapped(z.mean), z.sd_latent, z.sd_observed};
  const auto [mean, sd] = moments(z, /*is_observed=*/true);
  const Tensor sd_latent = moments(z, /*is_observed=*/false).second;
  // Rounding adds the variance of a uniform error, except to values that stay on the floor.
  Tensor rounding = at::full_like(sd, step * step / 12);
  if (range.has_floor()) rounding = at::minimum(rounding, (mean - range.low).clamp_min(0) * step);
  return {range.wrapped(range.clamped(mean)), sd_latent,
          at::maximum(at::hypot(sd, rounding.sqrt()), sd_latent)};
}

Tensor ObservationModel::quantiles(const Belief& z, const Tensor& levels) const {
  const Tensor values = noise.quantiles(z, levels);
  if (range.turn == 0) return to_recorded(values);
  // No band of an angle is wider than that of one that is evenly spread.
  const Tensor most = (levels - 0.5).abs() * range.turn;
  return to_recorded(values.clamp(z.mean.unsqueeze(1) - most, z.mean.unsqueeze(1) + most));
}

ObservationModel::Interval ObservationModel::interval(const Tensor& y, const Tensor& limits) const {
  const Tensor top =
      range.has_hurdle() ? (y + step / 2).masked_fill(y <= range.low, range.hurdle) : y + step / 2;
  Interval result{transform.forward(y - step / 2).masked_fill(y <= range.low, -kInfinity),
                  transform.forward(top).masked_fill(y >= range.high, kInfinity)};
  if (!limits.defined()) return result;
  const Tensor edge = transform.forward(y);
  return {at::where(limits > 0, edge, result.low).masked_fill(limits < 0, -kInfinity),
          at::where(limits < 0, edge, result.high).masked_fill(limits > 0, kInfinity)};
}

Tensor ObservationModel::log_density(const Belief& z, const Tensor& y, const Tensor& limits) const {
  const auto [low, high] = interval(range.near(y, z.mean), limits);
  const Tensor density = noise.log_density(z, high) + transform.log_slope(y);
  if (!any_true(low < high)) return density;
  const Tensor probability = noise.probability_between(z, low, high);
  Tensor width = at::full_like(y, step > 0 ? step : 1);
  if (limits.defined()) width.masked_fill_(limits != 0, 1);
  return at::where(low < high, (probability.clamp_min(1e-300) / width).log(), density);
}

Tensor ObservationModel::tail_probability(const Belief& z, const Tensor& y,
                                          const Tensor& limits) const {
  const auto [low, high] = interval(range.near(y, z.mean), limits);
  const Tensor ends = (at::stack({low, high}) - z.mean) / z.sd_observed;
  return at::minimum(noise.tails.probability_below(ends).sum(0),
                     noise.tails.probability_below(-ends).sum(0));
}

Tensor ObservationModel::crps(const Belief& z, const Tensor& y) const {
  Tensor sum = at::zeros_like(y);
  for (const Tensor& levels : ((at::arange(kCrpsLevels, kReal) + 0.5) / kCrpsLevels).split(8)) {
    const Tensor centre = z.mean.unsqueeze(1);
    const Tensor miss =
        range.near(y.unsqueeze(1), centre) - range.near(quantiles(z, levels), centre);
    sum += (miss * levels - miss.clamp_max(0)).sum(1);
  }
  return sum * 2 / kCrpsLevels;
}

}  // namespace loeve
