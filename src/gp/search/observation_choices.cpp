#include "gp/search/observation_choices.hpp"

#include "core/fail.hpp"
#include "gp/search/observation_constants.hpp"
#include "gp/search/pseudo_observations.hpp"
#include "gp/search/range_choice.hpp"

namespace loeve {

double step_of(const Tensor& y) {
  const Tensor distinct = std::get<0>(at::_unique(y, /*sorted=*/true));
  if (distinct.size(0) < 2 || distinct.size(0) == y.size(0)) return 0;
  const double step = std::stod(fmt::format("{:.6g}", number(distinct.diff().min())));
  const Tensor multiples = distinct / step;
  return number((multiples - multiples.round()).abs().max()) < 1e-6 ? step : 0;
}

std::vector<Transform> transforms_to_try(const Rows& recorded, const Range& range,
                                         const Options& options, bool is_automatic) {
  const bool may_choose = is_automatic || options.noise == "counts";
  const Tensor y = recorded.y();
  if (options.transform != "auto") {
    const auto kind =
        std::ranges::find(Transform::kNames, options.transform) - Transform::kNames.begin();
    return {Transform::of(static_cast<Transform::Kind>(kind), y, range)};
  }
  const double bottom = range.has_floor() ? range.low : 0;
  const double least = number(y.min());
  const double most = number(y.max());
  std::vector<Transform> all = {{}};
  // Error bars say that the noise is Gaussian on y itself. A meter's steps do not follow its level.
  if (!may_choose || least < bottom || recorded.has_errors() || range.turn > 0 || range.is_rising)
    return all;
  if (most - bottom > observation::kLeastRatio * (least - bottom))
    all.insert(all.end(), {Transform::of(Transform::kSqrt, y, range),
                           Transform::of(Transform::kLog, y, range)});
  const double whole = most <= 1 ? 1 : 100;
  if ((range.has_floor() && range.has_cap()) ||
      (most > observation::kNearlyAll * whole && most <= whole))
    all.push_back(Transform::of(Transform::kLogit, y, range));
  return all;
}

ObservationModel first_model(const TrainingData& data, const Options& options) {
  const Tensor y = data.recorded.y();
  const bool is_open =
      options.noise == "robust" || (options.noise == "auto" && data.plan.is_automatic);
  const bool are_counts = !any_true((y < 0) | (y != y.round()));
  if (options.noise == "counts" && !are_counts) {
    fail("`noise=counts` needs whole numbers of at least 0, but {} has {}; use `noise=auto`",
         data.schema.y, number(y.masked_select((y < 0) | (y != y.round()))[0]));
  }
  ObservationModel model{.range = given_range(data, options), .greatest = number(y.max())};
  // A meter's reading bounds all the others, so it cannot be wild.
  model.is_robust = is_open && !model.range.is_rising;
  if (options.noise == "counts") model.range.low = std::max(model.range.low, 0.0);
  const bool are_small =
      are_counts && share_true(y <= observation::kSmallCount) >= observation::kShareOfSmallCounts &&
      step_of(y) == 1;
  if (is_open && number(y.max()) > number(y.min()))
    model.range = with_shown_bounds(model.range, data, step_of(y));
  if (options.noise == "counts" || (is_open && model.range.low == 0 && are_small)) model.step = 1;
  return model;
}

bool asks_for_observation_model(const Dataset& data, const Options& options) {
  return std::ranges::any_of(data.limit, std::identity()) || options.noise == "robust" ||
         !options.bounds.empty() || options.wrap > 0 || options.rising ||
         options.noise == "counts" || (options.transform != "auto" && options.transform != "none");
}

bool looks_non_gaussian(const Tensor& y) {
  const Scale scale = robust_scale(y);
  return scale.unit > 0 &&
         ((number(y.min()) == 0 && share_true(y == 0) > observation::kShareOfZeros) ||
          number(scale.to_model(y).abs().max()) > 2 * observation::kGrossSds);
}

bool rests_on_zero(const Tensor& y) {
  const double least = number(y.min());
  return least >= 0 && least < number(y.diff().std()) / std::numbers::sqrt2;
}

bool overstates_mean(const Transform& transform, const Scale& scale, const Moments& z,
                     const Tensor& y) {
  if (transform.kind != Transform::kLog) return false;
  const Tensor means = transform.inverse(scale.to_user(z.mean + z.variance * scale.unit / 2));
  return number(means.mean()) - transform.bottom >
         observation::kMostOverstatement * (number(y.mean()) - transform.bottom);
}

}  // namespace loeve
