#include "gp/search/range_choice.hpp"

#include "core/fail.hpp"
#include "data/calendar/dates.hpp"
#include "gp/likelihood/angles.hpp"
#include "gp/search/observation_constants.hpp"

namespace loeve {
namespace {

std::string place_of(const Rows& rows, int64_t row, const Schema& schema, const Scaling& scaling) {
  const double x = number(scaling.points_to_user(rows.x().narrow(0, row, 1)).view(-1)[0]);
  return fmt::format("{} = {}", schema.x[0].name,
                     format_input(std::stod(fmt::format("{:.13g}", x)), schema.x[0]));
}

/// Whether the rows come back to an extreme again and again, and far more often than to any value
/// between the extremes.
bool is_bound(const Tensor& y, double extreme) {
  using namespace observation;
  const Tensor is_there = y == extreme;
  const int64_t visits = count_true(at::constant_pad_nd(is_there.to(kReal), {1, 0}).diff() > 0);
  if (visits < kFewOccasions) return false;
  const Tensor counts = std::get<2>(at::_unique2(y, /*sorted=*/true, /*return_inverse=*/false,
                                                 /*return_counts=*/true))
                            .slice(0, 1, -1);
  return counts.size(0) >= kFewestInnerValues &&
         count_true(is_there) > kPileUp * counts.max().item<int64_t>();
}

}  // namespace

Range given_range(const TrainingData& data, const Options& options) {
  Range range = Range::of_bounds(options.bounds);
  const Rows& rows = data.recorded;
  const Tensor y = rows.y();
  if (!range.holds_for(y)) {
    const auto row = (range.clamped(y) - y).abs().argmax().item<int64_t>();
    fail(
        "`bounds` is {}, but {} is {} at {}; widen the bounds, or declare that value with "
        "`data.missing`",
        options.bounds, data.schema.y, number(y[row]),
        place_of(rows, row, data.schema, data.scaling));
  }
  range.turn = options.wrap;
  range.first_angle = number(y.min()) < 0 ? -range.turn / 2 : 0;
  range.is_rising = options.rising;
  if (range.turn > 0 && (!options.bounds.empty() || options.rising || options.noise == "counts" ||
                         (options.transform != "auto" && options.transform != "none")))
    fail(
        "`wrap` makes y an angle, which takes no `bounds`, `rising`, `transform` or counts; leave "
        "those out");
  if (range.is_rising) check_rises(rows, data.schema, data.scaling);
  return range;
}

Range with_shown_bounds(Range range, const TrainingData& data, double step) {
  const Tensor y = data.recorded.y();
  // Error bars say that the noise is Gaussian on y itself, and a limit is no value.
  if (range.turn > 0 || data.recorded.has_errors()) return range;
  const Tensor values =
      data.recorded.limits().defined() ? y.masked_select(data.recorded.limits() == 0) : y;
  const double least = number(y.min());
  const double most = number(y.max());
  if (!range.has_cap() && is_bound(values, most)) range.high = most;
  if (!range.has_floor() && is_bound(values, least)) range.low = least;
  if (!range.has_floor() && (least > 0 || any_true(values == 0)) && least >= 0 &&
      least < observation::kFarFromZero * data.y_sd)
    range.low = 0;
  if (static_cast<double>(count_true(values == range.low)) >
      observation::kShareForHurdle * static_cast<double>(y.size(0))) {
    const double smallest = number(y.masked_select(y > range.low).min());
    if (smallest > range.low + step)
      range.hurdle = smallest - std::max(step / 2, 1e-6 * (smallest - range.low));
  }
  return range;
}

Rows with_turns(const Rows& recorded, double turn) {
  const Range range{.turn = turn};
  const Tensor centre = scalar_tensor(mean_angle(recorded.y(), turn));
  std::vector<Tensor> angles;
  for (const Rows& curve : recorded.curves()) {
    // The rows of a field have no order to follow.
    const Tensor own =
        recorded.inputs() > 1 ? range.near(curve.y(), centre) : unwrapped(curve.y(), turn);
    angles.push_back(own + range.near(own.mean(), centre) - own.mean());
  }
  return Rows(recorded.with(at::cat(angles), recorded.error()).table(), recorded.covariates(),
              recorded.limits());
}

void check_rises(const Rows& recorded, const Schema& schema, const Scaling& scaling) {
  if (!schema.series.empty() || !schema.covariates.empty())
    fail(
        "`rising` needs one series without a name or covariates; for several series, set "
        "`data.each`");
  const Tensor y = recorded.y();
  const Tensor falls = where_true(y.diff() < 0);
  if (falls.size(0) == 0) return;
  const auto row = falls[0].item<int64_t>();
  fail(
      "`rising` says that {} never falls, but it goes from {} to {} at {}; mend that row, or leave "
      "out `rising`",
      schema.y, number(y[row]), number(y[row + 1]), place_of(recorded, row + 1, schema, scaling));
}

Options with_evident_range(Options options, const Dataset& data) {
  // Any word about the noise or the range says that the user has looked at them.
  if (options.model != "auto" || options.wrap > 0 || options.rising || !options.bounds.empty() ||
      options.noise != "auto" || options.transform != "auto" || data.cells ||
      data.schema.x.size() > 1 || !data.series.empty() || !data.limit.empty())
    return options;
  const Tensor y = to_tensor(data.y).take(to_tensor(data.x).argsort(/*stable=*/true, 0, false));
  const Tensor steps = y.diff();
  options.wrap = apparent_turn(y);
  options.rising =
      data.schema.covariates.empty() && data.y_err.empty() && !any_true(steps < 0) &&
      std::min(count_true(steps > 0), count_true(steps == 0)) >= observation::kFewestMeterSteps;
  return options;
}

}  // namespace loeve
