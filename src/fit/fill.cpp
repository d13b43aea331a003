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

}  // namespace

Dataset with_blanks(const Dataset& known, const Dataset& blank) {
  if (known.cells)
    fail("the series has too many rows to hold; name the points with `loeve predict`");
  Collector collector;
  const auto add = [&](Dataset part, bool is_known) {
    if (!is_known) part.y.assign(part.size(), std::nan(""));
    part.y_err.clear();
    part.limit.clear();
    if (part.size() > 0) collector.add(std::array{std::move(part)});
  };
  add(known, true);
  add(blank, false);
  const Dataset rows = collector.take();
  std::vector<int64_t> order = to_vector<int64_t>(at::arange(static_cast<int64_t>(rows.size())));
  const size_t inputs = rows.schema.x.size();
  std::ranges::stable_sort(order, std::ranges::lexicographical_compare, [&](int64_t row) {
    return std::span(rows.x).subspan(row * inputs, inputs);
  });
  if (!rows.series.empty())
    std::ranges::stable_sort(order, {}, [&](int64_t row) { return rows.series[row]; });
  return rows_at(rows, order);
}

Filled fill(const Fit& fit, const Dataset& known, const Dataset& blank, double level) {
  check_dataset(known, /*needs_y=*/true);
  Filled filled{with_blanks(known, blank)};
  const Dataset& rows = filled.rows;
  // An absent row has no covariates to be predicted from.
  if (rows.schema.covariates.empty())
    filled.rows = with_blanks(rows, absent_points(fit.model(), rows));
  filled.lower = filled.upper = filled.rows.y;
  std::vector<int64_t> gaps;
  std::vector<bool> is_modelled;
  for (const std::string& name : rows.series_names)
    is_modelled.push_back(!fit.model().leaves_out(name));
  for (size_t row = 0; row < rows.size(); ++row) {
    filled.is_filled.push_back(std::isnan(filled.rows.y[row]) &&
                               (rows.series.empty() || is_modelled[filled.rows.series[row]]));
    if (filled.is_filled.back()) gaps.push_back(static_cast<int64_t>(row));
  }
  const PredictionRequest request{level};
  request.checked_levels();
  if (gaps.empty()) return filled;
  Dataset wanted = rows_at(filled.rows, gaps);
  wanted.y.clear();
  const Tensor table = prediction_table(fit, wanted, request).values;
  const auto values = table.accessor<double, 2>();
  for (int64_t i = 0; i < std::ssize(gaps); ++i) {
    filled.rows.y[gaps[i]] = values[i][0];
    filled.lower[gaps[i]] = values[i][3];
    filled.upper[gaps[i]] = values[i][4];
  }
  return filled;
}

}  // namespace loeve
