#include "gp/training_data.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "data/collector.hpp"
#include "data/dataset.hpp"

namespace loeve {
namespace {

/// Past this many rows, the sums are quicker through cells than directly.
constexpr size_t kDirectRows = 20'000;

Scale moments_of_cells(const Cells& cells) {
  double sum = 0;
  double squares = 0;
  for (const Cells::Cell& cell : cells.occupied()) {
    sum += cell.of_y[0];
    squares += cell.squares();
  }
  const double mean = sum / static_cast<double>(cells.rows());
  return {cells.y_origin() + mean,
          std::sqrt(std::max(0.0, squares / static_cast<double>(cells.rows()) - mean * mean))};
}

/// The noise's variance at most. A fast cycle may look like noise at one lag, but not at all of
/// them.
double least_semivariance(const Tensor& y) {
  double least = std::numeric_limits<double>::infinity();
  for (int64_t lag = 1; lag <= 8; ++lag) {
    const Tensor steps = y.slice(0, lag) - y.slice(0, 0, -lag);
    least = std::min(least, number(steps.dot(steps)) / static_cast<double>(2 * steps.size(0)));
  }
  return least;
}

double variance_within(const Rows& rows) {
  return number(rows.scatter().sum() / (rows.count() - 1).sum());
}

/// The range of each of the model's inputs, before they are scaled.
std::vector<std::pair<double, double>> ranges_of(const Dataset& data, const Scaling& inputs) {
  if (data.cells) return {{data.cells->x_min(), data.cells->x_max()}};
  Tensor table = to_tensor(data.x).view({-1, std::ssize(data.schema.x)});
  if (inputs.is_sphere && (table.size(1) != 2 || number(table.select(1, 1).abs().max()) > 90))
    fail(
        "`sphere` needs two inputs in `data.x`: the longitude, and then a latitude from -90 to 90 "
        "degrees");
  table = inputs.is_sphere ? unit_vectors(table) : inputs.clock.to_even(table);
  std::vector<std::pair<double, double>> ranges;
  for (const Tensor& values : table.unbind(1))
    ranges.emplace_back(number(values.min()), number(values.max()));
  return ranges;
}

[[noreturn]] void refuse_span() {
  fail(
      "the data span more than float64 can hold; rescale them, or declare markers with "
      "`data.missing`");
}

void check_field(const Dataset& data) {
  if (data.schema.x.size() > limits::kInputs)
    fail("`data.x` names {} columns, over the limit of {} inputs; choose fewer",
         data.schema.x.size(), limits::kInputs);
  if (data.size() > limits::kFieldRows)
    fail("the field has {} rows, over the limit of {}; crop it, or average its cells", data.size(),
         limits::kFieldRows);
}

}  // namespace

Scale moments_of(std::vector<double> y) {
  // Summing in sorted order keeps the rows' order out of the last bit.
  if (y.size() <= 10 * kDirectRows) std::ranges::sort(y);
  // Relative to one value and to the largest step from it, no square can overflow or vanish.
  const double origin = y[0];
  double largest = 0;
  for (double& value : y) largest = std::max(largest, std::abs(value -= origin));
  if (largest == 0) return {origin, 0};
  const auto count = static_cast<double>(y.size());
  double mean = 0;
  for (double& value : y) mean += (value /= largest) / count;
  double variance = 0;
  for (const double value : y) variance += (value - mean) * (value - mean) / count;
  return {origin + largest * mean, largest * std::sqrt(variance)};
}

void check_trainable(const Dataset& data) {
  check_dataset(data, /*needs_y=*/true);
  if (data.schema.x.size() > 1) check_field(data);
  if (!data.cells && data.size() < 2) {
    fail("the training data have {} usable row{}; a kernel needs at least 2, at different x",
         data.size(), data.size() == 1 ? "" : "s");
  }
  for (size_t a = 0; const auto& [low, high] : ranges_of(data, {})) {
    if (low == high)
      fail("every row has {} = {}; a kernel needs at least 2 different values of x",
           data.schema.x[a].name, low);
    if (!std::isfinite(high - low)) refuse_span();
    ++a;
  }
}

TrainingData prepare(const Dataset& data, bool standardise, bool on_sums, Monitor& monitor,
                     const Scaling& inputs, std::optional<Scale> x) {
  check_trainable(data);
  TrainingData result;
  result.cells = data.cells;
  std::vector<Scale> scales;
  const std::vector<std::pair<double, double>> ranges = ranges_of(data, inputs);
  for (const auto& [low, high] : ranges) {
    if (low == high)
      fail("the points lie on one circle of the sphere; leave out `sphere`, and give one input");
    // The origin of dates means nothing, so they are always centred.
    const bool is_centred = standardise || data.schema.x[scales.size()].is_date;
    scales.push_back({is_centred ? low + (high - low) / 2 : 0,
                      standardise ? (high - low) / (2 * kHalfRange) : 1});
  }
  if (on_sums && ranges.size() == 1 && data.size() > kDirectRows && data.y_err.empty() &&
      data.series.empty()) {
    result.cells = std::make_shared<Cells>(cells_of(data.x, data.y));
  }

  Scale y = result.cells ? moments_of_cells(*result.cells) : moments_of(data.y);
  if (!std::isfinite(y.centre + y.unit)) refuse_span();
  if (y.unit == 0) {
    monitor.warn(fmt::format("every row has {} = {}, so the model predicts that constant",
                             data.schema.y, y.centre));
    y.unit = y.centre == 0 ? 1e-6 : 1e-6 * std::abs(y.centre);
  }
  result.y_sd = y.unit;
  result.scaling = {x.value_or(scales[0]),
                    standardise ? y : Scale{},
                    {scales.begin() + 1, scales.end()},
                    inputs.clock,
                    inputs.is_sphere};
  result.schema = data.schema;
  result.x_min = result.scaling.x.to_model(ranges[0].first);
  result.x_max = result.scaling.x.to_model(ranges[0].second);
  if (result.cells) {
    result.rows = Rows(*result.cells, result.scaling);
  } else {
    Scaling as_recorded = result.scaling;
    as_recorded.y = {};
    result.recorded = Rows(data, as_recorded);
    result.rows = result.recorded.with(result.scaling.y.to_model(result.recorded.y()),
                                       result.recorded.error() / result.scaling.y.unit);
  }
  result.has_curves = result.rows.has_curves();
  result.sampling = sampling_of(first_input(result.rows.x()));
  return result;
}

int64_t harmless_bins(const Rows& rows) {
  const double observations = number(rows.count().sum());
  if (rows.has_errors() || rows.covariates().defined()) return 0;
  const bool is_averaged = observations > 2 * static_cast<double>(rows.size());
  const double noise = is_averaged ? variance_within(rows) : least_semivariance(rows.y());
  for (int64_t bins = 1024; bins <= rows.size() / 4; bins *= 2) {
    if (variance_within(rows.binned(bins)) <= noise * (1.01 + 3 / std::sqrt(observations)))
      return bins;
  }
  return 0;
}

Rows subsampled(const Rows& rows, int64_t most) {
  return rows.size() <= most ? rows : rows.where(in_subsample(rows, most));
}

Tensor in_subsample(const Rows& rows, int64_t most) {
  const double share = static_cast<double>(most) / static_cast<double>(rows.size());
  if (rows.has_curves()) {
    const Tensor rank = std::get<1>(at::unique_consecutive(rows.curve(), true)).to(kReal);
    return ((rank * share).remainder(1) < share) | (rank < 5);
  }
  // The first window opens the series and the last closes it.
  constexpr double kWindows = 16;
  const Tensor position = at::linspace(0, kWindows - 1 + share, rows.size(), kReal);
  return position.remainder(1) <= share;
}

}  // namespace loeve
