#include "fit/fill.hpp"

#include "core/limits.hpp"
#include "core/numerics/lattice.hpp"
#include "data/collector.hpp"
#include "data/dataset.hpp"
#include "fit/model.hpp"
#include "fit/prediction_table.hpp"
#include "loeve/jobs.hpp"

namespace loeve {
namespace {

void check_filled_size(double rows) {
  if (rows > static_cast<double>(limits::kFilledRows))
    fail(
        "the data's own grid has {} points, over the limit of {}; name the points with `loeve "
        "predict`",
        rows, limits::kFilledRows);
}

/// The points of the data's grid that no row lies on.
Dataset absent_points(const Model& model, const Dataset& rows) {
  Dataset absent{.series_names = rows.series_names, .schema = rows.schema};
  const Tensor x = to_tensor(rows.x).view({-1, std::ssize(rows.schema.x)});
  if (model.is_field()) {
    const std::optional<Lattice> lattice = Lattice::of(x);
    // A few scattered points lie on some lattice too, most of which is empty.
    if (!lattice || lattice->size > 2 * x.size(0)) return absent;
    absent.x = to_vector(
        at::cartesian_prod(lattice->axes)
            .index_select(0, where_true(at::bincount(lattice->cell, {}, lattice->size) == 0)));
    return absent;
  }
  const Cadence cadence = Cadence::of(
      x.view(-1), rows.schema.x[0],
      model.scaling.clock.is_local() ? model.scaling.clock.zone() : model.cadence.clock.zone());
  if (!cadence.is_regular) return absent;
  const Tensor step = ((cadence.clock.to_even(x.view(-1)) - cadence.first) / cadence.step).round();
  const auto curves = std::max<int64_t>(1, std::ssize(rows.series_names));
  check_filled_size((number(step.max()) + 1) * static_cast<double>(curves));
  const int64_t steps = step.max().item<int64_t>() + 1;
  const Tensor cell = rows.series.empty() ? step.to(at::kLong)
                                          : step.to(at::kLong) + to_tensor(rows.series) * steps;
  const Tensor is_open =
      cadence.opening_hours.is_open(cadence.at(cadence.first, at::arange(steps, kReal)));
  const Tensor empty =
      where_true((at::bincount(cell, {}, steps * curves) == 0) & is_open.repeat(curves));
  absent.x = to_vector(cadence.at(cadence.first, empty.remainder(steps).to(kReal)));
  if (!rows.series.empty()) absent.series = to_vector<int64_t>(empty.div(steps, "floor"));
  return absent;
}

/// The mean of y and its quantiles, given that it lies on this side of each limit: (n, 1 + levels).
Tensor beyond_limits(const Fit& fit, const Dataset& points, const Tensor& limits, double side,
                     std::vector<double> levels) {
  // The quantiles are tabulated at even normal scores, and the mean is over equal shares.
  constexpr int64_t kScores = 21;
  constexpr double kFarthestScore = 5;
  constexpr int64_t kShares = 16;
  const Tensor scores = at::linspace(-kFarthestScore, kFarthestScore, kScores, kReal);
  // Mirrored so that each is an upper limit.
  const Tensor table = -side * fit.quantiles(points, to_vector(at::special_ndtr(-side * scores)));
  const Tensor top = (-side * limits).unsqueeze(1);
  const Tensor below =
      ((top - table.slice(1, 0, -1)) / table.diff().clamp_min(1e-300)).clamp(0, 1).sum(1, true);
  const double width = number(scores[1] - scores[0]);
  if (side > 0) std::ranges::reverse(levels);
  const Tensor shares = at::cat({(at::arange(kShares, kReal) + 0.5) / kShares, to_tensor(levels)});
  const Tensor place =
      ((at::special_ndtri(at::special_ndtr(below * width - kFarthestScore) * shares) +
        kFarthestScore) /
       width);
  const Tensor knot = place.floor().clamp(0, kScores - 2).to(at::kLong);
  const Tensor values =
      -side *
      at::minimum(at::lerp(table.gather(1, knot), table.gather(1, knot + 1), place - knot), top);
  return at::cat({values.slice(1, 0, kShares).mean(1, true), values.slice(1, kShares)}, 1);
}

}  // namespace

Dataset with_blanks(const Dataset& known, const Dataset& blank) {
  if (known.cells)
    fail("the series has too many rows to hold; name the points with `loeve predict`");
  Collector collector;
  const auto add = [&](Dataset part, bool is_known) {
    if (!is_known) part.y.assign(part.size(), std::nan(""));
    part.y_err.clear();
    if (!is_known) part.limit.clear();
    if (part.size() > 0) collector.add(std::array{std::move(part)});
  };
  add(known, true);
  add(blank, false);
  return in_order(collector.take());
}

Filled fill(const Fit& fit, const Dataset& known, const Dataset& blank, double level) {
  check_dataset(known, /*needs_y=*/true);
  Filled filled{fit.model().marked(with_blanks(known, blank))};
  const Dataset& rows = filled.rows;
  // An absent row has no covariates to be predicted from.
  if (rows.schema.covariates.empty())
    filled.rows = with_blanks(rows, absent_points(fit.model(), rows));
  const std::vector<int8_t> sides = std::exchange(filled.rows.limit, {});
  filled.lower = filled.upper = rows.y;
  std::vector<bool> is_modelled;
  for (const std::string& name : rows.series_names)
    is_modelled.push_back(!fit.model().leaves_out(name));
  std::map<int8_t, std::vector<int64_t>> unknown;  // By the side of their limit, and gaps under 0.
  for (size_t row = 0; row < rows.size(); ++row) {
    const int8_t side = sides.empty() ? int8_t{0} : sides[row];
    filled.is_filled.push_back((std::isnan(rows.y[row]) || side != 0) &&
                               (rows.series.empty() || is_modelled[rows.series[row]]));
    if (filled.is_filled.back()) unknown[side].push_back(static_cast<int64_t>(row));
  }
  const std::vector<double> levels = PredictionRequest{level}.checked_levels();
  for (const auto& [side, index] : unknown) {
    Dataset wanted = rows_at(rows, index);
    const Tensor limits = to_tensor(std::exchange(wanted.y, {}));
    const Tensor table = side == 0 ? fit.model().fills(wanted, levels)
                                   : beyond_limits(fit, wanted, limits, side, levels);
    const auto values = table.accessor<double, 2>();
    for (int64_t i = 0; i < std::ssize(index); ++i) {
      filled.rows.y[index[i]] = values[i][0];
      filled.lower[index[i]] = values[i][1];
      filled.upper[index[i]] = values[i][2];
    }
  }
  return filled;
}

}  // namespace loeve
