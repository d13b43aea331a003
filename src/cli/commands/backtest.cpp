#include "cli/jobs.hpp"
#include "data/dates.hpp"
#include "loeve/training/jobs.hpp"
#include "run/run_folder.hpp"

namespace loeve::cli {
namespace {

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

void backtest(const Arguments& arguments, Console& console) {
  Options options = arguments.training_options("");
  options.out.clear();
  options.data.holdout.clear();
  const Dataset data =
      read_for_training(options, {.keeps_blanks = true}, console, *arguments.ranks).data;
  const auto tested = [&](const Dataset& series, Monitor& monitor) {
    const Backtest result =
        loeve::backtest(series, arguments.ahead.value(), arguments.origins, options, monitor);
    Json json = {{"origins", Json::array()}, {"overall", horizon_json(result.overall)}};
    for (const double x : result.origins)
      json["origins"].push_back(data.schema.x[0].is_date ? Json(format_input(x, data.schema.x[0]))
                                                         : Json(x));
    for (const Backtest::Horizon& horizon : result.horizons)
      json["horizons"].push_back(horizon_json(horizon));
    return json;
  };
  Json all = Json::object();
  Failures failures;
  if (!options.data.each.empty()) {
    const SeriesIndex index(data);
    failures = for_each_series(
        index.names(),
        [&](size_t i, Monitor& named) {
          return to_text(tested(index.at(index.names()[i]), named));
        },
        [&](size_t i, const std::string& text) { all[index.names()[i]] = Json::parse(text); },
        console, *arguments.ranks);
  } else if (arguments.ranks->is_leader()) {
    all = tested(data, console);
  }
  console.clear_bar();
  if (arguments.ranks->is_leader()) write_result(arguments.out, to_text(all, 2) + "\n");
  report_failures(failures, arguments, console);
}

}  // namespace loeve::cli
