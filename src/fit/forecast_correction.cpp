#include "fit/forecast_correction.hpp"

#include "core/fail.hpp"

namespace loeve {
namespace {

/// The rows of a table with one for each knot, at x: (h, k) → (n, k).
Tensor between_rows(const Tensor& knots, const Tensor& table, const Tensor& x) {
  const int64_t last = knots.sizes()[0] - 1;
  const Tensor place = ((x - knots[0]) / (knots[last] - knots[0]) * last).clamp(0, last);
  const Tensor row = place.floor().clamp_max(last - 1).to(at::kLong);
  return at::lerp(table.index_select(0, row), table.index_select(0, row + 1),
                  (place - row).unsqueeze(1));
}

/// What each form adds, (n, 2c). A missing covariate adds nothing.
Tensor by_form(const ForecastCorrection& correction, const Points& points) {
  const Tensor departures =
      correction.forms(points.covariates) - between_rows(correction.x, correction.usual, points.x);
  return departures.nan_to_num() * between_rows(correction.x, correction.slopes, points.x);
}

}  // namespace

Tensor ForecastCorrection::forms(const Tensor& covariates) const {
  const Tensor centred = covariates.clamp(ranges[0], ranges[2]) - ranges[1];
  return at::cat({centred, centred.abs()}, 1);
}

Tensor ForecastCorrection::shift(const Points& points) const {
  if (!x.defined()) return scalar_tensor(0);
  const Tensor own = between_rows(x, offsets.unsqueeze(1), points.x).squeeze(1);
  return ranges.sizes()[1] == 0 ? own : own + by_form(*this, points).sum(1);
}

Tensor ForecastCorrection::shift_by(int64_t covariate, const Points& points) const {
  if (!x.defined()) return scalar_tensor(0);
  return by_form(*this, points).view({points.size(), 2, -1}).select(2, covariate).sum(1);
}

ForecastCorrection ForecastCorrection::load(const TensorArchive& archive, int64_t covariates) {
  if (!archive.tensors.contains("ahead.x")) return {};
  const Tensor x = archive.tensor("ahead.x", {-1});
  const int64_t steps = x.size(0);
  if (steps < 2 || any_true(x.diff() <= 0)) fail("the steps of its forecast are out of order");
  return {x, archive.tensor("ahead.offsets", {steps}),
          archive.tensor("ahead.ranges", {3, covariates}),
          archive.tensor("ahead.usual", {steps, 2 * covariates}),
          archive.tensor("ahead.slopes", {steps, 2 * covariates})};
}

void ForecastCorrection::save(TensorArchive& archive) const {
  if (x.defined())
    archive.tensors.insert({{"ahead.x", x},
                            {"ahead.offsets", offsets},
                            {"ahead.ranges", ranges},
                            {"ahead.usual", usual},
                            {"ahead.slopes", slopes}});
}

}  // namespace loeve
