#include "observation/observation_model.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// The trapezoidal rule over ±5 sds is exact to many digits for a smooth map, and good to a few
/// thousandths across the floor's kink, where Gauss's rule is not.
constexpr int64_t kQuadratureNodes = 33;
constexpr int64_t kCrpsLevels = 200;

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
  const int degrees = info.at("degrees");
  if (name == Transform::kNames.end() || degrees < 0 || degrees == 2 || degrees % 2 != 0 ||
      degrees > 100)
    fail("its transform or its noise is unknown");
  return {{static_cast<Transform::Kind>(name - Transform::kNames.begin()), info.at("shift"),
           info.at("top")},
          {degrees},
          info.at("has_floor"),
          info.at("step"),
          info.at("is_robust")};
}

TensorArchive ObservationModel::save() const {
  return {{{"transform", transform.name()},
           {"shift", transform.shift},
           {"top", transform.top},
           {"degrees", tails.degrees},
           {"has_floor", has_floor},
           {"step", step},
           {"is_robust", is_robust}},
          {}};
}

Tensor ObservationModel::to_y(const Tensor& z) const {
  return has_floor ? transform.inverse(z).clamp_min(0) : transform.inverse(z);
}

std::pair<Tensor, Tensor> ObservationModel::moments(const Tensor& mean, const Tensor& sd) const {
  if (is_linear()) return {mean, sd};
  const auto& [nodes, weights] = normal_quadrature();
  const Tensor values = to_y(mean.unsqueeze(1) + sd.unsqueeze(1) * nodes);
  const Tensor centre = (values * weights).sum(1);
  return {centre, ((values - centre.unsqueeze(1)).square() * weights).sum(1).sqrt()};
}

Prediction ObservationModel::moments(const Prediction& z) const {
  if (is_linear() && step == 0) return z;
  const auto [mean, sd] = moments(z.mean, z.sd_observed);
  const Tensor sd_latent = moments(z.mean, z.sd_latent).second;
  // Rounding adds the variance of a uniform error, except to values that stay on the floor.
  Tensor rounding = at::full_like(sd, step * step / 12);
  if (has_floor) rounding = at::minimum(rounding, mean * step);
  return {mean, sd_latent, at::maximum((sd.square() + rounding).sqrt(), sd_latent)};
}

Tensor ObservationModel::quantiles(const Prediction& z, const Tensor& levels) const {
  return rounded(to_y(z.mean.unsqueeze(1) + at::outer(z.sd_observed, tails.quantile(levels))));
}

ObservationModel::Interval ObservationModel::interval(const Tensor& y, const Tensor& limits) const {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  Interval result{transform.forward(y - step / 2), transform.forward(y + step / 2)};
  if (has_floor) result.low = result.low.masked_fill(y <= 0, -kInfinity);
  if (!limits.defined()) return result;
  const Tensor edge = transform.forward(y);
  return {at::where(limits > 0, edge, result.low).masked_fill(limits < 0, -kInfinity),
          at::where(limits < 0, edge, result.high).masked_fill(limits > 0, kInfinity)};
}

Tensor ObservationModel::log_density(const Prediction& z, const Tensor& y,
                                     const Tensor& limits) const {
  const auto [low, high] = interval(y, limits);
  const Tensor from = (low - z.mean) / z.sd_observed;
  const Tensor to = (high - z.mean) / z.sd_observed;
  const Tensor density = tails.log_density(to) - z.sd_observed.log() + transform.log_slope(y);
  if (!any_true(low < high)) return density;
  // Differences are taken in the lower tail, where they keep their digits.
  const Tensor probability = tails.probability_below(at::minimum(to, -from)) -
                             tails.probability_below(at::minimum(from, -to));
  Tensor width = at::full_like(y, step > 0 ? step : 1);
  if (limits.defined()) width.masked_fill_(limits != 0, 1);
  return at::where(low < high, (probability.clamp_min(1e-300) / width).log(), density);
}

Tensor ObservationModel::crps(const Prediction& z, const Tensor& y) const {
  const Tensor levels = (at::arange(kCrpsLevels, kReal) + 0.5) / kCrpsLevels;
  const Tensor errors = tails.quantile(levels);
  Tensor sum = at::zeros_like(y);
  for (int64_t k = 0; k < kCrpsLevels; ++k) {
    const Tensor miss = y - rounded(to_y(z.mean + z.sd_observed * errors[k]));
    sum += miss * levels[k] - miss.clamp_max(0);
  }
  return sum * 2 / kCrpsLevels;
}

}  // namespace loeve
