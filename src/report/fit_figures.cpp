#include "report/fit_figures.hpp"

#include <fmt/format.h>

#include "data/dates.hpp"
#include "fit/spectral_view.hpp"

namespace loeve {
namespace {

using Style = Trace::Style;

/// Spectra are drawn up to the frequency that leaves this share of the variance above it.
constexpr double kUnshownTail = 3e-3;

Tensor span_points(const FitState& state, int64_t count) {
  return at::linspace(state.x_min, state.x_max, count, kReal);
}

Axis x_axis(const FitState& state, const char* suffix = "") {
  const Input& input = state.schema.x[0];
  return {input.name + suffix, input.is_date, false,
          std::array{state.scaling.x.to_user(state.x_min), state.scaling.x.to_user(state.x_max)}};
}

Trace trace(Style style, std::string label, const char* colour, const Tensor& x, const Tensor& y) {
  return {style, std::move(label), colour, to_vector(x), to_vector(y), {}};
}

void add_prediction(Figure& figure, const Fit& fit, const Dataset& at, const char* colour,
                    const std::string& label) {
  const Prediction prediction = fit.predict(at);
  const Tensor half = prediction.sd_observed * band_half_width(0.95);
  figure.traces.push_back({Style::kBand, label == "mean" ? "95 % band" : "", colour, at.x,
                           to_vector(prediction.mean - half), to_vector(prediction.mean + half)});
  figure.traces.push_back({Style::kLine, label, colour, at.x, to_vector(prediction.mean), {}});
}

/// Rows (x, y, curve) as one line, broken between curves.
Trace curve_lines(const Tensor& rows) {
  Trace lines{Style::kThinLine, "training curves", colour::kLightGrey};
  const std::vector<double> values = to_vector(rows);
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
  for (const Peak& peak : find_peaks(state)) highest = std::max(highest, 1.15 * peak.frequency);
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
  Dataset at = points(to_vector(recorded_points(rows)), fit.schema().x.size());
  const FitState& state = fit.state();
  if (state.has_curves()) {
    at.series = to_vector<int64_t>(rows.select(1, 2));
    at.series_names.resize(std::max<size_t>(state.curves.size(), std::ranges::max(at.series) + 1));
    for (const auto& [name, index] : state.curves) at.series_names.at(index) = name;
  }
  const Prediction prediction = fit.predict(at);
  return (rows.select(1, 1) - prediction.mean) / prediction.sd_observed;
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
  const Tensor all_x =
      at::cat({held_out.select(1, 0), state.scaling.x.to_user(span_points(state, 2))});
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
  add_prediction(
      figure, fit,
      points(to_vector(at::linspace(number(all_x.min()), number(all_x.max()), 1500, kReal))),
      colour::kBlue, "mean");
  if (!state.has_curves()) {
    const bool is_thinned = shown.size(0) < state.record.summary.value("rows", int64_t{0});
    figure.traces.push_back(
        trace(Style::kPoints, is_thinned ? "some training rows, or their local means" : "training",
              colour::kGrey, shown.select(1, 0), shown.select(1, 1)));
  }
  figure.traces.push_back(trace(Style::kPoints, "held out", colour::kRed, held_out.select(1, 0),
                                held_out.select(1, 1)));
  return figure;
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
  Dataset at = points(to_vector(state.scaling.x.to_user(span_points(state, 300))));
  at.series.assign(at.x.size(), 0);
  const size_t stride = std::max<size_t>(1, state.curves.size() / 3);
  size_t seen = 0;
  for (const auto& [name, index] : state.curves) {
    const size_t position = seen++;
    if (position % stride != 0 || position / stride >= 3) continue;
    const char* colour = colour::kCycle[position / stride];
    at.series_names = {name};
    add_prediction(figure, fit, at, colour, state.schema.series + " " + name);
    const Rows rows = state.rows.of_curve(index);
    figure.traces.push_back(trace(Style::kPoints, "", colour, state.scaling.x.to_user(rows.x()),
                                  state.scaling.y.to_user(rows.y())));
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
    x = state.is_field() ? state.scaling.points_to_model(recorded_points(state.record.shown))
                         : span_points(state, 300);
  Tensor signal = at::zeros({x.size(0)}, kReal);
  Tensor noise = at::zeros_like(signal);
  for (const FittedProcess& member : state.members) {
    signal += member.weight * member.kernel->variance(x);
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
          {"sd of " + state.schema.y, false, true,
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
  const Json& candidates = state.record.summary.at("candidates");
  std::vector<Tensor> settled;
  for (size_t i = 0; i < candidates.size(); ++i) {
    const Tensor rows =
        history.index_select(0, where_true(history.select(1, 0) == static_cast<double>(i)));
    if (candidates[i].at("weight") == 0.0 || rows.size(0) == 0) continue;
    Trace line = curve_lines(at::stack(
        {rows.select(1, 1), rows.select(1, 2), (rows.select(1, 1) == 0).cumsum(0).to(kReal)}, 1));
    figure.traces.push_back({rows.size(0) > 60 ? Style::kLine : Style::kLinePoints,
                             candidates[i].at("name"),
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
