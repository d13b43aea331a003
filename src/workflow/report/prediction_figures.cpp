#include "workflow/report/prediction_figures.hpp"

#include <fmt/format.h>

#include "data/calendar/dates.hpp"
#include "fit/averaging.hpp"
#include "fit/prediction_table.hpp"

namespace loeve {
namespace {

using Style = Trace::Style;

void add_prediction(Figure& figure, const Fit& fit, const Dataset& at, const char* colour,
                    const std::string& label) {
  const Tensor table = prediction_table(fit, at, {}).values;
  figure.traces.push_back({Style::kBand, label == "mean" ? "95 % band" : "", colour, at.x,
                           to_vector(table.select(1, 3)), to_vector(table.select(1, 4))});
  figure.traces.push_back({Style::kLine, label, colour, at.x, to_vector(table.select(1, 0)), {}});
}

/// Rings about the wild rows, and a line at each jump. A wild row far off is drawn at the edge.
void mark_events(Figure& figure, const Ensemble& model) {
  std::vector<double> values;
  for (const Trace& one : figure.traces) {
    if (one.style == Style::kPoints) continue;
    for (const auto* list : {&one.y, &one.upper})
      std::ranges::copy_if(*list, std::back_inserter(values),
                           [](double y) { return std::isfinite(y); });
  }
  const auto [low, high] = std::ranges::minmax(values);
  for (const TrainingSummary::Jump& jump : model.record.summary.jumps)
    figure.traces.push_back({Style::kDashed,
                             &jump == model.record.summary.jumps.data() ? "jump" : "",
                             colour::kGreen,
                             {jump.place, jump.place},
                             {low, high},
                             {}});
  if (!model.record.wild.defined()) return;
  const double room = (high - low) / 2;
  figure.traces.push_back(trace(Style::kRings, "wild row", colour::kRed,
                                model.record.wild.select(1, 0), model.record.wild.select(1, 1)));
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

/// The prediction across all the rows, between traces that lie `below` and `above` it.
Figure mean_figure(const Fit& fit, const char* caption, std::vector<Trace> below,
                   const std::vector<Trace>& above) {
  const Ensemble& model = fit.ensemble();
  const Tensor& held_out = model.record.held_out;
  const Tensor all_x = at::cat({held_out.select(1, 0), user_span(model, 2)});
  Figure figure{"The fit", caption, x_axis(model), {model.schema.y}, std::move(below), {}, true};
  figure.x.range = {number(all_x.min()), number(all_x.max())};
  add_prediction(figure, fit,
                 line_points(model, even_steps(model, number(all_x.min()), number(all_x.max()))),
                 colour::kBlue, "mean");
  std::ranges::copy(above, std::back_inserter(figure.traces));
  figure.traces.push_back(trace(Style::kPoints, "held out", colour::kRed, held_out.select(1, 0),
                                held_out.select(1, 1)));
  mark_events(figure, model);
  return figure;
}

/// The share of errors, given in sds, inside the band of each level.
Trace coverage_trace(const Tensor& errors, const char* label, const char* colour) {
  const Tensor levels = at::linspace(0, 0.99, 34, kReal);
  const Tensor inside = errors.abs().unsqueeze(1) <= levels.erfinv() * std::numbers::sqrt2;
  return trace(Style::kLinePoints, label, colour, levels * 100, inside.to(kReal).mean(0) * 100);
}

}  // namespace

Tensor errors_at(const Fit& fit, const Tensor& rows) {
  const Ensemble& model = fit.ensemble();
  const Belief z = predict_transformed(model, model.dataset_of(rows));
  return (to_tensor(transformed(model, model.dataset_of(rows)).y) - z.mean) / z.sd_observed;
}

Figure fit_figure(const Fit& fit) {
  const TrainingRecord& record = fit.model().record;
  const bool is_thinned = record.shown.size(0) < record.summary.rows;
  return mean_figure(
      fit, "The posterior mean, and the band for a new observation.", {},
      {trace(Style::kPoints, is_thinned ? "some training rows, or their local means" : "training",
             colour::kGrey, record.shown.select(1, 0), record.shown.select(1, 1))});
}

Figure population_figure(const Fit& fit) {
  return mean_figure(fit,
                     "The mean curve, and the band for a new curve of which no point is known.",
                     {curve_lines(fit.model().record.shown)}, {});
}

Figure forecast_figure(const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  const Cadence& cadence = model.cadence;
  const double span = cadence.last - cadence.first;
  // More cycles than this could not be told apart.
  constexpr double kShownCycles = 7;
  double length = span / 6;
  for (const TrainingSummary::Period& cycle : model.record.summary.periods)
    length = std::min(length, std::max(kShownCycles * cycle.period, 30 * cadence.step));
  const double steps = std::max(1.0, std::round(length / cadence.step));
  Tensor x = cadence.at(cadence.last, steps < 1500 ? at::arange(1, steps + 1, kReal)
                                                   : at::linspace(1, steps, 1500, kReal));
  if (const Tensor is_open = cadence.opening_hours.is_open(x); any_true(is_open))
    x = x.masked_select(is_open);
  Dataset at{.x = to_vector(x), .schema = model.schema};
  for (size_t row = 0; row < at.x.size(); ++row) {
    for (const Covariate& covariate : model.schema.covariates)
      at.covariates.push_back(covariate.categories.empty() ? std::nan("") : 0);
  }
  const Tensor shown =
      model.rows.size() > 0 ? model.table_of(model.recorded_rows()) : model.record.shown;
  const double from = number(cadence.at(cadence.last, at::full({1}, -2 * steps, kReal)));
  Tensor recent = shown.index_select(0, where_true(shown.select(1, 0) >= from));
  recent = recent.slice(0, 0, {}, recent.size(0) / 3000 + 1);
  Figure figure{
      "The forecast",
      fmt::format(
          "The last rows, and what the model expects next{}. A backtest shows how far to trust it.",
          at.covariates.empty() ? "" : " where its covariates are not known"),
      x_axis(model),
      {model.schema.y},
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

std::vector<Figure> residual_figures(const Fit& fit) {
  const Ensemble& model = fit.ensemble();
  const FittedProcess& member = model.members[0];
  const Rows rows = model.rows.slice(0, 4000);
  const std::optional<StateSpaceTerms> terms =
      rows.size() > 0 ? member.own_terms(rows.x()) : std::nullopt;
  const Tensor x = terms ? model.scaling.points_to_user(rows.x()) : model.record.shown.select(1, 0);
  const Tensor errors = terms ? GroupedRows(rows)
                                    .innovations(*terms, member.noise.variance(rows.x()),
                                                 member.basis(rows.points()))[0]
                                    .values.select(1, 0)
                              : errors_at(fit, model.record.shown);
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
       x_axis(model),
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
  const Ensemble& model = fit.ensemble();
  Figure figure{"Some curves",
                "Each is predicted from its own points and the shared kernel.",
                x_axis(model),
                {model.schema.y},
                {},
                {},
                true};
  Dataset at = points(to_vector(user_span(model, 300)));
  at.series.assign(at.x.size(), 0);
  const size_t stride = std::max<size_t>(1, model.curves.size() / 3);
  size_t seen = 0;
  for (const auto& [name, index] : model.curves) {
    const size_t position = seen++;
    if (position % stride != 0 || position / stride >= 3) continue;
    const char* colour = colour::kCycle[position / stride];
    at.series_names = {name};
    add_prediction(figure, fit, at, colour, model.schema.series + " " + name);
    const Rows rows = model.recorded_rows().of_curve(index);
    figure.traces.push_back(
        trace(Style::kPoints, "", colour, model.scaling.points_to_user(rows.x()), rows.y()));
  }
  return figure;
}

Figure calibration_figure(const Fit& fit) {
  const TrainingRecord& record = fit.ensemble().record;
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

Figure loss_figure(const Ensemble& model) {
  Figure figure{"The loss",
                "The negative log of the marginal likelihood and the prior, in the model's units.",
                {"iteration"},
                {"loss"}};
  const Tensor& history = model.record.history;
  const std::vector<TrainingSummary::Candidate>& candidates = model.record.summary.candidates;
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
  if (settled.empty()) return figure;
  // A few wild steps must not flatten the rest.
  const Tensor losses = at::cat(settled);
  const double low = number(losses.min());
  const double high = std::max(number(losses.quantile(0.99)), low + 1);
  figure.y.range = {low - (high - low) / 20, high + (high - low) / 20};
  return figure;
}

}  // namespace loeve
