#include "training/training_data.hpp"

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "data/collector.hpp"
#include "data/reading.hpp"

namespace loeve {
namespace {

/// Past this many rows, the sums are quicker through cells than directly.
constexpr size_t kDirectRows = 20'000;

/// The mean and sd of y. Summing in sorted order keeps the rows' order out of the last bit.
Scale moments_of(std::vector<double> y) {
  if (y.size() <= 10 * kDirectRows) std::ranges::sort(y);
  // Relative to one value and to the largest step from it, no square can overflow or vanish.
  const Tensor offsets = to_tensor(y) - y[0];
  const double largest = number(offsets.abs().max());
  if (largest == 0) return {y[0], 0};
  return {y[0] + largest * number((offsets / largest).mean()),
          largest * number((offsets / largest).std(/*unbiased=*/false))};
}

Scale moments_of(const Cells& cells) {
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

}  // namespace

TrainingData prepare(const Dataset& data, bool standardise, bool on_sums, Monitor& monitor) {
  check_dataset(data, /*needs_y=*/true);
  if (data.schema.x.size() != 1)
    fail("--x names {} columns, but models take one input; choose one", data.schema.x.size());
  TrainingData result;
  result.cells = data.cells;
  if (!data.cells && data.size() < 2) {
    fail("the training data have {} usable row{}; a kernel needs at least 2, at different x",
         data.size(), data.size() == 1 ? "" : "s");
  }
  const double low = data.cells ? data.cells->x_min() : std::ranges::min(data.x);
  const double high = data.cells ? data.cells->x_max() : std::ranges::max(data.x);
  if (low == high)
    fail("every row has {} = {}; a kernel needs at least 2 different values of x",
         data.schema.x[0].name, low);
  if (on_sums && data.size() > kDirectRows && data.y_err.empty() && data.series.empty()) {
    result.cells = std::make_shared<Cells>(cells_of(data.x, data.y));
  }

  Scale y = result.cells ? moments_of(*result.cells) : moments_of(data.y);
  if (!std::isfinite(high - low) || !std::isfinite(y.centre + y.unit)) {
    fail(
        "the data span more than float64 can hold; rescale them, or declare markers with "
        "--missing");
  }
  if (y.unit == 0) {
    monitor.warn(fmt::format("every row has {} = {}, so the model predicts that constant",
                             data.schema.y, y.centre));
    y.unit = y.centre == 0 ? 1e-6 : 1e-6 * std::abs(y.centre);
  }
  result.y_sd = y.unit;
  if (standardise) result.scaling = {{low + (high - low) / 2, (high - low) / (2 * kHalfRange)}, y};
  result.x_min = result.scaling.x.to_model(low);
  result.x_max = result.scaling.x.to_model(high);
  result.rows = result.cells ? Rows(*result.cells, result.scaling) : Rows(data, result.scaling);
  result.has_curves = number(result.rows.curve()[0]) != number(result.rows.curve()[-1]);
  result.sampling = sampling_of(result.rows.x());
  return result;
}

Rows condensed(const Rows& rows) {
  const double observations = number(rows.count().sum());
  if (observations <= kDirectRows || rows.has_errors()) return rows;
  const bool is_averaged = observations > 2 * static_cast<double>(rows.size());
  const double noise = is_averaged ? variance_within(rows) : least_semivariance(rows.y());
  for (int64_t bins = 1024; bins <= rows.size() / 4; bins *= 2) {
    Rows means = rows.binned(bins);
    if (variance_within(means) <= noise * (1.01 + 3 / std::sqrt(observations))) return means;
  }
  return rows;
}

Rows thinned(const Rows& rows, bool has_curves, int64_t most) {
  if (rows.size() <= most) return rows;
  const double share = static_cast<double>(most) / static_cast<double>(rows.size());
  if (has_curves) {
    const Tensor rank = std::get<1>(at::unique_consecutive(rows.curve(), true)).to(kReal);
    return rows.where(((rank * share).remainder(1) < share) | (rank < 5));
  }
  // The first window opens the series and the last closes it.
  constexpr double kWindows = 16;
  const Tensor position = at::linspace(0, kWindows - 1 + share, rows.size(), kReal);
  return rows.where(position.remainder(1) <= share);
}

}  // namespace loeve
