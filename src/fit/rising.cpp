#include "fit/rising.hpp"

#include <map>
#include "core/fail.hpp"
#include "core/limits.hpp"

namespace loeve {

RisingSteps::RisingSteps(const Ensemble& model, const Dataset& points) {
  const Tensor wanted = model.model_points(points, model.reach()).x.contiguous();
  const Rows rows = model.recorded_rows();
  const std::vector<double> x = to_vector(rows.x());
  const std::vector<double> y = to_vector(rows.y());
  // Gap i ends at row i. The first and the last are open, and reach as far as their points.
  std::map<size_t, double> reaches;
  for (const double point : elements(wanted)) {
    const size_t gap = std::ranges::upper_bound(x, point) - x.begin();
    reaches[gap] = std::max(reaches[gap], std::abs(point - x[gap == 0 ? 0 : gap - 1]));
  }
  std::vector<double> steps;
  std::vector<double> low;
  std::vector<double> high;
  for (const auto& [gap, reach] : reaches) {
    const bool is_open = gap == 0 || gap == x.size();
    const double length = is_open ? reach : x[gap] - x[gap - 1];
    const double count = std::max(1.0, std::ceil(length / model.spacing - 1e-6));
    if (count + static_cast<double>(steps.size()) > limits::kStepsAhead)
      fail(
          "the points lie over {} steps from the rows, the limit under `rising`; ask for nearer "
          "ones",
          limits::kStepsAhead);
    const double step = is_open ? model.spacing : length / count;
    const double first = gap == 0 ? x[0] - count * step : x[gap - 1];
    const double least = gap == 0 ? -kInfinity : y[gap - 1];
    const double most = gap == x.size() ? kInfinity : y[gap];
    for (int64_t k = 0; k <= static_cast<int64_t>(count); ++k) {
      const bool is_last = k == static_cast<int64_t>(count) && gap < x.size();
      steps.push_back(is_last ? x[gap] : first + static_cast<double>(k) * step);
      low.push_back(is_last ? most : least);
      high.push_back(k == 0 && gap > 0 ? least : most);
    }
    if (gap == 0) early_ = std::ssize(steps);
  }
  const Tensor nodes = to_tensor(steps);
  steps_ = {.x = to_vector(model.scaling.points_to_user(nodes)), .schema = {.x = model.schema.x}};
  low_ = to_tensor(low).unsqueeze(1);
  high_ = to_tensor(high).unsqueeze(1);
  before_ =
      (at::searchsorted(nodes, wanted, false, /*right=*/true) - 1).clamp(0, nodes.size(0) - 2);
  passed_ = ((wanted - nodes.take(before_)) / nodes.diff().take(before_).clamp_min(1e-300))
                .clamp(0, 1)
                .unsqueeze(1);
}

Tensor RisingSteps::rising(const Tensor& values) const {
  const Tensor held = values.clamp(low_, high_);
  // Before the first row, it is the steps nearer to that row that bound the others.
  return at_points(at::cat({std::get<0>(held.slice(0, 0, early_).flip(0).cummin(0)).flip(0),
                            std::get<0>(held.slice(0, early_).cummax(0))}));
}

Tensor RisingSteps::at_points(const Tensor& values) const {
  return at::lerp(values.index_select(0, before_), values.index_select(0, before_ + 1), passed_);
}

}  // namespace loeve
