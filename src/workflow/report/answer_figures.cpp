#include "workflow/report/answer_figures.hpp"

#include <fmt/format.h>
#include "core/numerics/lattice.hpp"
#include "data/calendar/dates.hpp"
#include "workflow/report/figure_parts.hpp"

namespace loeve {
namespace {

using Style = Trace::Style;

/// A forecast is shown after this many times its own length of data, or at least so many rows.
constexpr double kShownHorizons = 4;
constexpr int64_t kFewestShownRows = 60;
constexpr int64_t kMostMapSide = 1000;

Axis axis_of(const Input& input) {
  return {input.name, input.is_date};
}

/// A picture where the points fill an even grid, and else shaded points.
Figure map_figure(const Dataset& points, const Tensor& values) {
  const Tensor x = to_tensor(points.x).view({values.size(0), -1});
  Figure figure{"", "", axis_of(points.schema.x[0]), axis_of(points.schema.x[1])};
  const std::optional<Lattice> lattice = x.size(1) == 2 ? Lattice::of(x) : std::nullopt;
  const auto is_even = [](const Tensor& axis) {
    return axis.size(0) > 1 && number(axis.diff().max() / axis.diff().min()) < 1.01;
  };
  if (!lattice || lattice->size > 2 * x.size(0) || !std::ranges::all_of(lattice->axes, is_even)) {
    figure.traces.push_back({Style::kShadedPoints, "", colour::kGrey, to_vector(x.select(1, 0)),
                             to_vector(x.select(1, 1)), to_vector(values), Shading::kSpan});
    return figure;
  }
  const std::vector<Tensor>& axes = lattice->axes;
  const int64_t stride = std::max(axes[0].size(0), axes[1].size(0)) / kMostMapSide + 1;
  const Tensor cells = at::full({lattice->size}, std::nan(""), kReal)
                           .index_copy_(0, lattice->cell, values)
                           .view({axes[0].size(0), -1});
  figure.map = {
      to_vector(axes[0].slice(0, 0, {}, stride)), to_vector(axes[1].slice(0, 0, {}, stride)),
      to_vector(cells.slice(0, 0, {}, stride).slice(1, 0, {}, stride).t()), Shading::kSpan};
  return figure;
}

/// The rows that lie among the points, and those that lead up to points past their end.
void add_rows_beside(Figure& figure, const Tensor& at, const Dataset& data) {
  if (data.size() == 0) return;
  const auto [x, order] = to_tensor(data.x).sort();
  const double last = number(x[-1]);
  double from = number(at[0]);
  if (from > last)
    from = std::min(last - kShownHorizons * (number(at[-1]) - last),
                    number(x[-std::min(kFewestShownRows, x.size(0))]));
  const Tensor is_shown = (x >= from) & (x <= at[-1]);
  const Tensor y = to_tensor(data.y).take(order).masked_select(is_shown);
  figure.traces.insert(figure.traces.begin(), trace(Style::kThinLine, "", colour::kLightGrey,
                                                    x.masked_select(is_shown), y));
  figure.traces.push_back(
      trace(Style::kPoints, "data", colour::kGrey, x.masked_select(is_shown), y));
}

}  // namespace

Figure answer_figure(const Dataset& points, const NamedColumns& table, const Dataset& data,
                     double level) {
  if (points.schema.x.size() > 1) return map_figure(points, table.values.select(1, 0));
  const Tensor order = to_tensor(points.x).argsort();
  const Tensor x = to_tensor(points.x).take(order);
  // The first column may be y, under any name.
  const auto place_of = [&](const char* name) {
    return std::find(table.names.begin() + 1, table.names.end(), name) - table.names.begin();
  };
  const auto has = [&](const char* name) { return place_of(name) < std::ssize(table.names); };
  const auto column = [&](const char* name) {
    return table.values.select(1, place_of(name)).take(order);
  };
  const Tensor first = table.values.select(1, 0).take(order);
  const auto only = [](const Tensor& values, const Tensor& mask) {
    return values.masked_fill(~mask, std::nan(""));
  };

  Figure figure{"", "", axis_of(points.schema.x[0]), {data.schema.y}, {}, {}, true};
  const auto add_band = [&](const Tensor& mask) {
    figure.traces.push_back({Style::kBand, fmt::format("{:.4g} % band", 100 * level), colour::kBlue,
                             to_vector(x), to_vector(only(column("lower"), mask)),
                             to_vector(column("upper"))});
  };
  if (has("filled")) {
    // A filled stretch is drawn from the known row before it to the one after.
    const Tensor is_filled = column("filled") > 0;
    const Tensor is_near = at::constant_pad_nd(is_filled, {1, 1}).unfold(0, 3, 1).any(1);
    add_band(is_near);
    figure.traces.push_back(trace(Style::kLine, "filled", colour::kBlue, x, only(first, is_near)));
    figure.traces.push_back(
        trace(Style::kThinLine, "data", colour::kGrey, x, only(first, ~is_filled)));
    return figure;
  }
  add_band(at::ones_like(x, at::kBool));
  if (has("wild")) {
    figure.traces.push_back(
        trace(Style::kThinLine, "what the others predict", colour::kBlue, x, column("mean")));
    figure.traces.push_back(trace(Style::kPoints, "data", colour::kGrey, x, first));
    const Tensor is_wild = column("wild") > 0;
    figure.traces.push_back(trace(Style::kRings, "wild row", colour::kRed, x.masked_select(is_wild),
                                  first.masked_select(is_wild)));
    return figure;
  }
  add_rows_beside(figure, x, data);
  figure.traces.push_back(trace(x.size(0) > 30 ? Style::kLine : Style::kLinePoints, "mean",
                                colour::kBlue, x, has("mean") ? column("mean") : first));
  return figure;
}

std::vector<Figure> backtest_figures(const Json& scores, const Dataset& data) {
  Figure origins{
      "The origins of the forecasts", "", axis_of(data.schema.x[0]), {data.schema.y}, {}, {}, true};
  const auto [x, order] = to_tensor(data.x).sort();
  origins.traces.push_back(
      trace(Style::kThinLine, "data", colour::kGrey, x, to_tensor(data.y).take(order)));
  const auto [low, high] = std::ranges::minmax(data.y);
  for (const Json& origin : scores.at("origins")) {
    const double at =
        origin.is_number()
            ? origin.get<double>()
            : parse_date(origin.get<std::string>(), DateOrder::kYearFirst).value().seconds;
    origins.traces.push_back({Style::kDashed,
                              origins.traces.size() == 1 ? "origin" : "",
                              colour::kGreen,
                              {at, at},
                              {low, high}});
  }
  Figure errors{"The error by horizon",
                "",
                {"steps ahead"},
                {"CRPS of " + data.schema.y},
                {{Style::kLinePoints, "loeve", colour::kBlue},
                 {Style::kLinePoints, "seasonal naive", colour::kRed}},
                {},
                true};
  for (const Json& horizon : scores.at("horizons")) {
    for (Trace& line : errors.traces) line.x.push_back(horizon.at("horizon"));
    errors.traces[0].y.push_back(horizon.at("crps"));
    errors.traces[1].y.push_back(horizon.at("seasonal_naive").at("crps"));
  }
  return {origins, errors};
}

Dataset rows_of_fit(const Ensemble& model) {
  return model.dataset_of(model.rows.size() > 0 ? model.table_of(model.recorded_rows())
                                                : model.record.shown);
}

}  // namespace loeve
