#include "report/fit_figures.hpp"

#include <fmt/format.h>

#include "data/dates.hpp"
#include "fit/prediction_table.hpp"
#include "fit/spectral_view.hpp"

namespace loeve {
namespace {

using Style = Trace::Style;

/// Spectra are drawn up to the frequency that leaves this share of the variance above it.
constexpr double kUnshownTail = 3e-3;

Tensor span_points(const FitState& state, int64_t count) {
  return at::linspace(state.x_min, state.x_max, count, kReal);
}

Tensor user_span(const FitState& state, int64_t count) {
  return state.scaling.points_to_user(span_points(state, count));
}

/// The data's own steps if they are few enough, since a cycle is known only there.
Tensor even_steps(const FitState& state, double from, double to) {
  const Cadence& cadence = state.cadence;
  const Tensor ends =
      (cadence.clock.to_even(at::tensor({from, to}, kReal)) - cadence.first) / cadence.step;
  const double count = number(ends[1] - ends[0]);
  if (!cadence.is_regular || count > 3000 || count < 60) return at::linspace(from, to, 1500, kReal);
  return cadence.at(cadence.first, at::arange(std::round(number(ends[0])),
                                              std::round(number(ends[1])) + 1, kReal));
}

/// Points to draw a line through: an even grid, or training rows where the model needs covariates.
Dataset line_points(const FitState& state, const Tensor& grid) {
  if (state.schema.covariates.empty()) return points(to_vector(grid));
  const Tensor& shown = state.record.shown;
  Dataset rows = state.dataset_of(shown.index_select(0, shown.select(1, 0).argsort()));
  rows.series.clear();
  return rows;
}

Axis x_axis(const FitState& state, const char* suffix = "") {
  const Input& input = state.schema.x[0];
  return {input.name + suffix, input.is_date, false,
          std::array{number(user_span(state, 2)[0]), number(user_span(state, 2)[1])}};
}

Trace trace(Style style, std::string label, const char* colour, const Tensor& x, const Tensor& y) {
  return {style, std::move(label), colour, to_vector(x), to_vector(y), {}};
}

void add_prediction(Figure& figure, const Fit& fit, const Dataset& at, const char* colour,
                    const std::string& label) {
  const Tensor table = prediction_table(fit, at, {}).values;
  figure.traces.push_back({Style::kBand, label == "mean" ? "95 % band" : "", colour, at.x,
                           to_vector(table.select(1, 3)), to_vector(table.select(1, 4))});
  figure.traces.push_back({Style::kLine, label, colour, at.x, to_vector(table.select(1, 0)), {}});
}

/// Rings about the wild rows, and a line at each jump. A wild row far off is drawn at the edge.
void mark_events(Figure& figure, const FitState& state) {
  std::vector<double> values;
  for (const Trace& one : figure.traces) {
    if (one.style == Style::kPoints) continue;
    for (const auto* list : {&one.y, &one.upper})
      std::ranges::copy_if(*list, std::back_inserter(values),
                           [](double y) { return std::isfinite(y); });
  }
  const auto [low, high] = std::ranges::minmax(values);
  for (const TrainingSummary::Jump& jump : state.record.summary.jumps)
    figure.traces.push_back({Style::kDashed,
                             &jump == state.record.summary.jumps.data() ? "jump" : "",
                             colour::kGreen,
                             {jump.place, jump.place},
                             {low, high},
                             {}});
  if (!state.record.wild.defined()) return;
  const double room = (high - low) / 2;
  figure.traces.push_back(trace(Style::kRings, "wild row", colour::kRed,
                                state.record.wild.select(1, 0), state.record.wild.select(1, 1)));
  figure.caption += " Wild rows that lie far off are drawn nearer.";
  for (Trace& one : figure.traces) {
    for (double& y : one.y) y = std::clamp(y, low - room, high + room);
  }
}

/// Rows (x, y, curve) as one line, broken between curves.
Trace curve_lines(const Tensor& rows) {
  Trace lines{Style::kThinLine, "training curves", colour::kLightGrey};
  const std::vector<double> values = to_vector(rows.slice(1, 0, 3));
  for (size_t i = 0; i < values.size(); i += 3) {
    if (i > 0 && values[i + 2] != values[i - 1]) {
      lines.x.push_back(0);
      lines.y.push_back(std::nan(""));
    }
    lines.x.push_back(values[i]);
    lines.y.push_back(values[i + 1]);
  }
  return lines;
}

double shown_bandwidth(const FitState& state) {
  double highest = std::min(bandwidth(state, kUnshownTail), kPi / state.spacing);
  for (const Peak& peak : find_peaks(state)) highest = std::max(highest, 1.15 * peak.highest);
  return highest;
}

Axis frequency_axis(const FitState& state, const char* name) {
  return {fmt::format("{}, cycles per {}", name, length_unit(state).name)};
}

std::vector<double> in_cycles(const FitState& state, const Tensor& omega) {
  return to_vector(omega / (2 * kPi * state.scaling.x.unit) * length_unit(state).size);
}

/// The share of errors, given in sds, inside the band of each level.
Trace coverage_trace(const Tensor& errors, const char* label, const char* colour) {
  const Tensor levels = at::linspace(0, 0.99, 34, kReal);
  const Tensor inside = errors.abs().unsqueeze(1) <= levels.erfinv() * std::numbers::sqrt2;
  return trace(Style::kLinePoints, label, colour, levels * 100, inside.to(kReal).mean(0) * 100);
}

}  // namespace

Tensor errors_at(const Fit& fit, const Tensor& rows) {
  const FitState& state = fit.state();
  const Prediction z = predict_transformed(state, state.dataset_of(rows));
  return (state.observation.transform.forward(rows.select(1, 1)) - z.mean) / z.sd_observed;
}

std::string transformed_name(const FitState& state) {
  const Transform& transform = state.observation.transform;
  return transform.kind == Transform::kNone
             ? state.schema.y
             : fmt::format("{}({})", transform.name(), state.schema.y);
}

LengthUnit length_unit(const FitState& state) {
  if (!state.schema.x[0].is_date) return {"unit of " + state.schema.x[0].name, 1};
  return (state.x_max - state.x_min) * state.scaling.x.unit > 3 * kDay ? LengthUnit{"day", kDay}
                                                                       : LengthUnit{"second", 1};
}

Figure fit_figure(const Fit& fit) {
  const FitState& state = fit.state();
  const Tensor& shown = state.record.shown;
  const Tensor& held_out = state.record.held_out;
  const Tensor all_x = at::cat({held_out.select(1, 0), user_span(state, 2)});
  Figure figure{"The fit",
                state.has_curves()
                    ? "The mean curve, and the band for a new curve of which no point is known."
                    : "The posterior mean, and the band for a new observation.",
                x_axis(state),
                {state.schema.y},
                {},
                {},
                true};
  figure.x.range = {number(all_x.min()), number(all_x.max())};
  if (state.has_curves()) figure.traces.push_back(curve_lines(shown));
  add_prediction(figure, fit,
                 line_points(state, even_steps(state, number(all_x.min()), number(all_x.max()))),
                 colour::kBlue, "mean");
  if (!state.has_curves()) {
    const bool is_thinned = shown.size(0) < state.record.summary.rows;
    figure.traces.push_back(
        trace(Style::kPoints, is_thinned ? "some training rows, or their local means" : "training",
              colour::kGrey, shown.select(1, 0), shown.select(1, 1)));
  }
  figure.traces.push_back(trace(Style::kPoints, "held out", colour::kRed, held_out.select(1, 0),
                                held_out.select(1, 1)));
  mark_events(figure, state);
  return figure;
}

Figure forecast_figure(const Fit& fit) {
  const FitState& state = fit.state();
  const Cadence& cadence = state.cadence;
  const double length = std::max((cadence.last - cadence.first) / 6, cadence.step);
  const Dataset at =
      length / cadence.step < 1500
          ? fit.ahead(std::llround(length / cadence.step))
          : points(to_vector(at::linspace(cadence.last, cadence.last + length, 1500, kReal)));
  const Tensor& shown = state.record.shown;
  const double from = cadence.last - 2 * length;
  const Tensor recent = shown.index_select(0, where_true(shown.select(1, 0) >= from));
  Figure figure{"The forecast",
                "The last third of the data, and what the model expects next. `loeve backtest` "
                "shows how far to trust it.",
                x_axis(state),
                {state.schema.y},
                {},
                {},
                true};
  figure.x.range = {from, at.x.back()};
  add_prediction(figure, fit, at, colour::kBlue, "mean");
  figure.traces.push_back(
      trace(Style::kThinLine, "", colour::kLightGrey, recent.select(1, 0), recent.select(1, 1)));
  figure.traces.push_back(
      trace(Style::kPoints, "training", colour::kGrey, recent.select(1, 0), recent.select(1, 1)));
  return figure;
}

std::vector<Figure> component_figures(const Fit& fit) {
  const FitState& state = fit.state();
  const Tensor ends = user_span(state, 2);
  const Dataset at = line_points(state, even_steps(state, number(ends[0]), number(ends[1])));
  std::vector<Figure> figures;
  for (const Part& part : fit.components(at)) {
    figures.push_back({"part_" + part.name,
                       "With two sds on either side.",
                       x_axis(state),
                       {state.schema.y},
                       {{Style::kBand, "", colour::kBlue, at.x, to_vector(part.mean - 2 * part.sd),
                         to_vector(part.mean + 2 * part.sd)},
                        {Style::kLine, "", colour::kBlue, at.x, to_vector(part.mean), {}}}});
  }
  return figures;
}

std::vector<Figure> residual_figures(const Fit& fit) {
  const FitState& state = fit.state();
  const FittedProcess& member = state.members[0];
  const Rows rows = state.rows.slice(0, 4000);
  const std::optional<StateSpaceTerms> terms =
      member.in_weight_space || rows.size() == 0 ? std::nullopt : member.kernel->terms(rows.x());
  const Tensor x = terms ? state.scaling.points_to_user(rows.x()) : state.record.shown.select(1, 0);
  const Tensor errors = terms ? GroupedRows(rows)
                                    .innovations(*terms, member.noise.variance(rows.x()),
                                                 member.basis(rows.points()))[0]
                                    .values.select(1, 0)
                              : errors_at(fit, state.record.shown);
  const int64_t lags = std::clamp<int64_t>(errors.size(0) / 4, 1, 50);
  std::vector<double> correlations;
  for (int64_t lag = 1; lag <= lags; ++lag)
    correlations.push_back(
        number(errors.slice(0, lag).dot(errors.slice(0, 0, -lag)) / (errors.dot(errors) + 1e-300)));
  const double chance = 2 / std::sqrt(errors.size(0));
  const std::vector<double> ends = {0, static_cast<double>(lags + 1)};
  return {
      {"The residuals",
       terms ? "The error of predicting each row from those before it, by the heaviest candidate."
             : "Each row less the mean.",
       x_axis(state),
       {"error, in predicted sds"},
       {trace(Style::kPoints, "", colour::kGrey, x, errors)}},
      {"Their autocorrelation",
       "Stems far outside the band point to structure that the model has missed.",
       {"lag, in rows"},
       {"correlation"},
       {{Style::kBand, "", colour::kGrey, ends, {-chance, -chance}, {chance, chance}},
        trace(Style::kStems, "", colour::kBlue, at::arange(1, lags + 1, kReal),
              to_tensor(correlations))}}};
}

Figure curves_figure(const Fit& fit) {
  const FitState& state = fit.state();
  Figure figure{"Some curves",
                "Each is predicted from its own points and the shared kernel.",
                x_axis(state),
                {state.schema.y},
                {},
                {},
                true};
  Dataset at = points(to_vector(user_span(state, 300)));
  at.series.assign(at.x.size(), 0);
  const size_t stride = std::max<size_t>(1, state.curves.size() / 3);
  size_t seen = 0;
  for (const auto& [name, index] : state.curves) {
    const size_t position = seen++;
    if (position % stride != 0 || position / stride >= 3) continue;
    const char* colour = colour::kCycle[position / stride];
    at.series_names = {name};
    add_prediction(figure, fit, at, colour, state.schema.series + " " + name);
    const Rows rows = state.recorded_rows().of_curve(index);
    figure.traces.push_back(
        trace(Style::kPoints, "", colour, state.scaling.points_to_user(rows.x()), rows.y()));
  }
  return figure;
}

Figure kernel_figure(const FitState& state) {
  const Tensor x = span_points(state, 200);
  const std::vector<double> at = to_vector(state.scaling.x.to_user(x));
  return {"The kernel k(x, x′)",
          "A stationary kernel is the same all along each diagonal.",
          x_axis(state),
          x_axis(state, "′"),
          {},
          HeatMap{at, at, to_vector(prior_covariance(state, x) * std::pow(state.scaling.y.unit, 2)),
                  Shading::kSigned}};
}

Figure density_figure(const FitState& state) {
  const FrequencyGrid grid = tapered_grid(state, shown_bandwidth(state), 100);
  const Tensor size = tapered_density(state, grid).abs();
  const std::vector<double> at = in_cycles(state, grid.frequencies());
  return {"The spectral density |s(ω, ω′)|",
          "Over the data's range, on a fourth-root scale, relative to its peak. A stationary "
          "process keeps to the diagonal.",
          frequency_axis(state, "ω"),
          frequency_axis(state, "ω′"),
          {},
          HeatMap{at, at, to_vector((size / size.max()).pow(0.25))}};
}

Figure local_spectrum_figure(const FitState& state) {
  constexpr int64_t kFrequencies = 96;
  const Tensor x = span_points(state, 48);
  const double highest = shown_bandwidth(state);
  const Tensor power = local_spectrum(state, x, highest, kFrequencies).clamp_min(0);
  return {"The local spectrum",
          "The kernel's power in a short window about each x, on a fourth-root scale, relative to "
          "its peak.",
          x_axis(state),
          frequency_axis(state, "frequency"),
          {},
          HeatMap{to_vector(state.scaling.x.to_user(x)),
                  in_cycles(state, at::linspace(0, highest, kFrequencies, kReal)),
                  to_vector((power / power.max()).pow(0.25).t())}};
}

SdProfile sd_profile(const FitState& state, Tensor x) {
  if (!x.defined())
    x = state.is_field()
            ? state.scaling.points_to_model(to_tensor(state.dataset_of(state.record.shown).x))
            : span_points(state, 300);
  Tensor signal = at::zeros({x.size(0)}, kReal);
  Tensor noise = at::zeros_like(signal);
  for (const FittedProcess& member : state.members) {
    signal += member.weight * (member.kernel->variance(x) + member.mean.cycles(x).square().sum(1));
    noise += member.weight * member.noise.variance(x);
  }
  return {state.scaling.points_to_user(x), signal.sqrt() * state.scaling.y.unit,
          noise.sqrt() * state.scaling.y.unit};
}

Figure sd_figure(const FitState& state) {
  const SdProfile sd = sd_profile(state);
  const Tensor both = at::cat({sd.signal, sd.noise});
  const double top = number(both.max());
  return {"Standard deviations along x",
          "Of the signal before any data are seen, and of the noise.",
          x_axis(state),
          {"sd of " + transformed_name(state), false, true,
           std::array{std::max(number(both.min()), 1e-5 * top) / 2, 2 * top}},
          {trace(Style::kLine, "signal", colour::kBlue, sd.x, sd.signal),
           trace(Style::kLine, "noise", colour::kRed, sd.x, sd.noise)}};
}

Figure calibration_figure(const Fit& fit) {
  const TrainingRecord& record = fit.state().record;
  const std::array<double, 2> whole = {0, 100};
  Figure figure{"Calibration",
                "Below the diagonal, the bands are too narrow.",
                {"level of the band, %", false, false, whole},
                {"points inside it, %", false, false, whole},
                {{Style::kDashed, "", colour::kGrey, {0, 100}, {0, 100}, {}}}};
  if (record.validation_errors.numel() > 0)
    figure.traces.push_back(
        coverage_trace(record.validation_errors, "validation blocks", colour::kBlue));
  if (record.held_out.numel() > 0)
    figure.traces.push_back(
        coverage_trace(errors_at(fit, record.held_out), "test points", colour::kRed));
  if (figure.traces.size() == 1) {
    figure.caption += " Nothing was held out, and training rows flatter a model.";
    figure.traces.push_back(
        coverage_trace(errors_at(fit, record.shown), "training rows", colour::kGrey));
  }
  return figure;
}

Figure loss_figure(const FitState& state) {
  Figure figure{"The loss",
                "The negative log of the marginal likelihood and the prior, in the model's units.",
                {"iteration"},
                {"loss"}};
  const Tensor& history = state.record.history;
  const std::vector<TrainingSummary::Candidate>& candidates = state.record.summary.candidates;
  std::vector<Tensor> settled;
  for (size_t i = 0; i < candidates.size(); ++i) {
    const Tensor rows =
        history.index_select(0, where_true(history.select(1, 0) == static_cast<double>(i)));
    if (candidates[i].weight == 0 || rows.size(0) == 0) continue;
    Trace line = curve_lines(at::stack(
        {rows.select(1, 1), rows.select(1, 2), (rows.select(1, 1) == 0).cumsum(0).to(kReal)}, 1));
    figure.traces.push_back({rows.size(0) > 60 ? Style::kLine : Style::kLinePoints,
                             candidates[i].name,
                             colour::kCycle[i % colour::kCycle.size()],
                             line.x,
                             line.y,
                             {}});
    settled.push_back(rows.select(1, 2));
  }
  // A few wild steps must not flatten the rest.
  const Tensor losses = at::cat(settled);
  const double low = number(losses.min());
  const double high = std::max(number(losses.quantile(0.99)), low + 1);
  figure.y.range = {low - (high - low) / 20, high + (high - low) / 20};
  return figure;
}

}  // namespace loeve
