#include "workflow/jobs/everyday.hpp"

#include "core/fail.hpp"
#include "data/calendar/dates.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "fit/fill.hpp"
#include "fit/model.hpp"
#include "loeve/jobs.hpp"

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
  found.series = points.series;
  found.series_names = points.series_names;
  return found;
}

/// A long table of channels as a wide one. Their first columns come first, each under its channel's
/// name, and then their others, as "A_lower".
Answer side_by_side(const Answer& answer, const std::vector<std::string>& channels) {
  const Dataset& points = answer.points;
  // An x that the table repeats keeps a line for each time.
  std::map<std::pair<int64_t, double>, int64_t> repeats;
  std::vector<std::pair<double, int64_t>> keys;
  std::vector<int64_t> columns;
  for (size_t row = 0; row < points.size(); ++row) {
    keys.emplace_back(points.x[row], repeats[{points.series[row], points.x[row]}]++);
    columns.push_back(std::ranges::find(channels, points.series_names[points.series[row]]) -
                      channels.begin());
  }
  std::map<std::pair<double, int64_t>, int64_t> lines;
  for (const auto& key : keys) lines[key];
  Answer wide{{.schema = {.x = points.schema.x, .channels = channels}}, {channels}};
  for (auto& [key, line] : lines) {
    line = std::ssize(wide.points.x);
    wide.points.x.push_back(key.first);
  }
  std::vector<int64_t> places;
  for (const auto& key : keys) places.push_back(lines[key]);
  const std::vector<std::string>& names = answer.columns.names;
  const Tensor cells =
      at::full({std::ssize(lines), std::ssize(channels), std::ssize(names)}, std::nan(""), kReal);
  cells.select(2, 1).zero_();
  cells.index_put_({to_tensor(places), to_tensor(columns)}, answer.columns.values);
  wide.columns.values = at::cat({cells.select(2, 0), cells.slice(2, 1).flatten(1)}, 1);
  for (const std::string& channel : channels) {
    for (size_t i = 1; i < names.size(); ++i)
      wide.columns.names.push_back(fmt::format("{}_{}", channel, names[i]));
  }
  return wide;
}

/// Adds the columns that follow the five of every prediction.
void add_requested(NamedColumns& columns, const Fit& fit, const Dataset& points,
                   const PredictionRequest& request) {
  if (!request.derivative && !request.components && request.quantiles.empty()) return;
  const NamedColumns more = prediction_table(fit, points, request);
  columns.names.insert(columns.names.end(), more.names.begin() + 5, more.names.end());
  columns.values = at::cat({columns.values, more.values.slice(1, 5)}, 1);
}

/// The rows with x from `from` up to `to`.
Dataset rows_within(const Dataset& data, double from, double to) {
  std::vector<int64_t> rows;
  for (int64_t row = 0; row < std::ssize(data.x); ++row) {
    if (from <= data.x[row] && data.x[row] < to) rows.push_back(row);
  }
  return rows_at(data, rows);
}

/// Answers for the known and the blank rows of each of the model's stretches in turn, which bounds
/// the memory and shows the progress.
Answer by_stretches(
    const Series& series, const Model& model, const Dataset& blank, const char* stage,
    const std::function<Answer(const Dataset& known, const Dataset& blank)>& answer) {
  std::vector<double> ends = model.stretch_ends();
  if (ends.empty() || !series.emit) return answer(series.known, blank);
  ends.push_back(HUGE_VAL);
  Answer part;
  for (size_t i = 0; i < ends.size(); ++i) {
    if (series.monitor.stop_requested()) throw Interrupted();
    if (i > 0) series.emit(part);
    series.monitor.progress(stage, static_cast<int64_t>(i), std::ssize(ends), std::nan(""));
    const double from = i > 0 ? ends[i - 1] : -HUGE_VAL;
    part = answer(rows_within(series.known, from, ends[i]), rows_within(blank, from, ends[i]));
    part.is_part = true;
  }
  return part;
}

Answer scored_rows(const Dataset& rows, const Anomalies& found) {
  return {rows,
          {{rows.schema.y, "mean", "lower", "upper", "p", "wild"},
           at::stack({to_tensor(rows.y), found.mean, found.lower, found.upper, found.p,
                      found.is_wild.to(kReal)},
                     1)}};
}

Json horizon_json(const Backtest::Horizon& horizon) {
  const auto scores = [](const ForecastScores& of) {
    return Json{{"crps", of.crps}, {"mae", of.mae}, {"coverage", of.coverage}, {"bias", of.bias}};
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
    Dataset points = where.points ? where.points(fit) : fit.model().in_own_time(series.blank);
    if (points.covariates.empty() && !series.known.schema.covariates.empty())
      points = with_covariates(points, series.blank);
    points = fit.model().answered(std::move(points));
    warn_of_holes(points, "points", series.monitor);
    warn_of_unknown_ground(fit, points, series.monitor);
    return Answer{points, prediction_table(fit, points, request)};
  };
}

Job fill(PredictionRequest request) {
  return [request = std::move(request)](const Series& series) {
    const Fit fit = series.model({.only_within = true});
    warn_of_unknown_ground(fit, series.blank, series.monitor);
    return by_stretches(
        series, fit.model(), series.blank, "filling",
        [&](const Dataset& known, const Dataset& blank) {
          const Filled filled = loeve::fill(fit, known, blank, request.level);
          const std::vector<double> flags(filled.is_filled.begin(), filled.is_filled.end());
          NamedColumns columns{{known.schema.y, "filled", "lower", "upper"},
                               at::stack({to_tensor(filled.rows.y), to_tensor(flags),
                                          to_tensor(filled.lower), to_tensor(filled.upper)},
                                         1)};
          add_requested(columns, fit, filled.rows, request);
          Answer answer{filled.rows, columns};
          if (fit.schema().channels.empty()) return answer;
          answer.points.schema.series = kChannelColumn;
          return series.options.data.channel.empty() ? side_by_side(answer, known.schema.channels)
                                                     : answer;
        });
  };
}

Job smooth(PredictionRequest request) {
  return [request = std::move(request)](const Series& series) {
    const Fit fit = series.model({.only_within = true});
    return by_stretches(
        series, fit.model(), series.blank, "smoothing",
        [&](const Dataset& known, const Dataset& blank) {
          Dataset rows = fit.model().modelled(with_blanks(known, blank));
          const Tensor y = to_tensor(std::exchange(rows.y, {}));
          rows.limit.clear();
          rows = fit.model().answered(std::move(rows));
          const auto [mean, sd, lower, upper] = signal_at(fit, rows, request.level, request.band);
          NamedColumns columns{{known.schema.y, "mean", "sd_latent", "lower", "upper"},
                               at::stack({y, mean, sd, lower, upper}, 1)};
          add_requested(columns, fit, rows, request);
          return Answer{rows, columns};
        });
  };
}

Job anomalies(double level) {
  return [=](const Series& series) {
    const Fit fit = series.model({.only_within = true});
    return by_stretches(series, fit.model(), {}, "judging rows",
                        [&](const Dataset& known, const Dataset& /*blank*/) {
                          const Dataset rows = fit.model().answered(fit.model().modelled(known));
                          return scored_rows(rows, loeve::anomalies(fit, rows, level));
                        });
  };
}

Job watch(double level) {
  return [=](const Series& series) {
    const Fit fit = series.model({});
    Watched found = loeve::watch(fit, fit.model().in_own_time(series.blank), level);
    if (!found.rows.series.empty()) found.rows.schema.series = kChannelColumn;
    return scored_rows(found.rows, found.scores);
  };
}

Job events(bool are_new) {
  return [=](const Series& series) {
    const Fit fit = series.model({});
    const Input& x = fit.schema().x[0];
    Dataset points{
        .series_names = fit.schema().channels,
        .schema = {.x = {{"start", x.is_date, x.is_zoned}, {"end", x.is_date, x.is_zoned}}}};
    if (!points.series_names.empty()) points.schema.series = kChannelColumn;
    std::vector<double> values;
    for (const Event& event : are_new
                                  ? loeve::watch(fit, fit.model().in_own_time(series.blank)).events
                                  : loeve::events(fit, series.known)) {
      points.x.insert(points.x.end(), {event.start, event.end});
      if (!points.series_names.empty())
        points.series.push_back(std::ranges::find(points.series_names, event.channel) -
                                points.series_names.begin());
      values.insert(values.end(), {static_cast<double>(event.kind), event.size, event.p});
    }
    return Answer{points,
                  {{"kind", "size", "p"}, to_tensor(values).view({std::ssize(values) / 3, 3})}};
  };
}

Job backtest(int64_t ahead, Origins origins) {
  return [ahead, origins = std::move(origins)](const Series& series) {
    const Backtest result =
        loeve::backtest(series.known, ahead, origins, series.options, series.monitor);
    const Input& input = series.known.schema.x[0];
    Json json = {{"origins", Json::array()}, {"overall", horizon_json(result.overall)}};
    for (size_t k = 0; const double x : result.origins) {
      json["origins"].push_back(input.is_date ? Json(format_input(x, input)) : Json(x));
      Json own = {{"origin", json["origins"].back()}};
      own.update(horizon_json(result.by_origin[k++]));
      json["by_origin"].push_back(own);
    }
    for (const Backtest::Horizon& horizon : result.horizons)
      json["horizons"].push_back(horizon_json(horizon));
    for (const auto& [name, own] : result.channels) json["channels"][name] = horizon_json(own);
    return Answer{result.rows,
                  {{result.rows.schema.y, "mean", "sd_latent", "sd_observed", "lower", "upper"},
                   at::cat({to_tensor(result.rows.y).unsqueeze(1), result.forecasts}, 1)},
                  json};
  };
}

}  // namespace loeve::jobs
