#include "jobs/everyday.hpp"

#include "core/fail.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "data/dates.hpp"
#include "fit/fit_state.hpp"
#include "loeve/training/jobs.hpp"

namespace loeve::jobs {
namespace {

/// The rows of `blank` at these points, for their covariates.
Dataset with_covariates(const Dataset& points, const Dataset& blank) {
  std::map<double, int64_t> row_at;
  for (size_t row = 0; row < blank.size() && blank.schema.x.size() == 1; ++row)
    row_at[blank.x[row]] = static_cast<int64_t>(row);
  std::vector<int64_t> rows;
  for (const double x : points.x) {
    const auto near = row_at.lower_bound(x - 1e-13 * std::abs(x));
    if (near == row_at.end() || near->first > x + 1e-13 * std::abs(x)) {
      fail(
          "the model needs its covariates at {} = {}; add a row with them and an empty y to the "
          "data, or give the points with --at",
          points.schema.x[0].name, format_input(x, points.schema.x[0]));
    }
    rows.push_back(near->second);
  }
  Dataset found = unnamed_rows_at(blank, rows);
  found.y.clear();
  return found;
}

Json horizon_json(const Backtest::Horizon& horizon) {
  const auto scores = [](const ForecastScores& of) {
    return Json{{"crps", of.crps}, {"mae", of.mae}, {"coverage", of.coverage}};
  };
  Json json = horizon.steps > 0 ? Json{{"horizon", horizon.steps}} : Json::object();
  json["rows"] = horizon.rows;
  json.update(scores(horizon.model));
  json["seasonal_naive"] = scores(horizon.naive);
  return json;
}

}  // namespace

Job forecast(Where where, PredictionRequest request) {
  return [where = std::move(where), request = std::move(request)](const Series& series) {
    if (!where.points && series.blank.size() == 0) return Answer();
    // The parts' columns are those of all the candidates, even of those that only fill gaps.
    const Fit fit = series.model({.only_forecasts = where.is_ahead && !request.components});
    Dataset points = where.points ? where.points(fit) : fit.state().in_own_time(series.blank);
    if (points.covariates.empty() && !series.known.schema.covariates.empty())
      points = with_covariates(points, series.blank);
    warn_of_holes(points, "points", series.monitor);
    warn_of_unknown_ground(fit, points, series.monitor);
    return Answer{points, prediction_table(fit, points, request)};
  };
}

Job fill(PredictionRequest request) {
  return [request = std::move(request)](const Series& series) {
    const Fit fit = series.model({});
    warn_of_unknown_ground(fit, series.blank, series.monitor);
    const Filled filled = loeve::fill(fit, series.known, series.blank, request.level);
    const std::vector<double> flags(filled.is_filled.begin(), filled.is_filled.end());
    NamedColumns columns{{series.known.schema.y, "filled", "lower", "upper"},
                         at::stack({to_tensor(filled.rows.y), to_tensor(flags),
                                    to_tensor(filled.lower), to_tensor(filled.upper)},
                                   1)};
    if (request.derivative || request.components || !request.quantiles.empty()) {
      // These follow the five columns that every prediction has.
      const NamedColumns more = prediction_table(fit, filled.rows, request);
      columns.names.insert(columns.names.end(), more.names.begin() + 5, more.names.end());
      columns.values = at::cat({columns.values, more.values.slice(1, 5)}, 1);
    }
    return Answer{filled.rows, columns};
  };
}

Job anomalies(double level) {
  return [=](const Series& series) {
    const Anomalies found = loeve::anomalies(series.model({}), series.known, level);
    return Answer{series.known,
                  {{series.known.schema.y, "mean", "lower", "upper", "p", "wild"},
                   at::stack({to_tensor(series.known.y), found.mean, found.lower, found.upper,
                              found.p, found.is_wild.to(kReal)},
                             1)}};
  };
}

Job backtest(int64_t ahead, int64_t origins) {
  return [=](const Series& series) {
    const Backtest result =
        loeve::backtest(series.known, ahead, origins, series.options, series.monitor);
    const Input& input = series.known.schema.x[0];
    Json json = {{"origins", Json::array()}, {"overall", horizon_json(result.overall)}};
    for (const double x : result.origins)
      json["origins"].push_back(input.is_date ? Json(format_input(x, input)) : Json(x));
    for (const Backtest::Horizon& horizon : result.horizons)
      json["horizons"].push_back(horizon_json(horizon));
    return Answer{.scores = json};
  };
}

}  // namespace loeve::jobs
