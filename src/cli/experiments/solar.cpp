#include <fmt/format.h>

#include "cli/experiments/experiment.hpp"
#include "data/config/config.hpp"
#include "fit/ensemble.hpp"
#include "loeve/train.hpp"
#include "workflow/report/prediction_figures.hpp"

namespace loeve {
namespace {

/// The traces of the fit's figure, in the order: band, mean, training rows, test rows.
Json drawing_of(const Fit& fit, const std::string& title) {
  Json drawing = {{"title", title},
                  {"x", fit.schema().x[0].name},
                  {"y", fit.schema().y},
                  {"traces", Json::array()}};
  for (const Trace& trace : fit_figure(fit).traces)
    drawing["traces"].push_back({trace.label, trace.x, trace.y, trace.upper});
  return drawing;
}

Figure figure_from(const Json& drawing) {
  using Style = Trace::Style;
  constexpr std::array<std::pair<Style, const char*>, 4> kLooks = {
      {{Style::kBand, colour::kBlue},
       {Style::kLine, colour::kBlue},
       {Style::kPoints, colour::kGrey},
       {Style::kPoints, colour::kRed}}};
  Figure figure{drawing.at("title"), "", {drawing.at("x")}, {drawing.at("y")}, {}, {}, true};
  for (size_t i = 0; i < kLooks.size(); ++i) {
    const Json& trace = drawing.at("traces").at(i);
    figure.traces.push_back(
        {kLooks[i].first, trace.at(0), kLooks[i].second, trace.at(1), trace.at(2), trace.at(3)});
  }
  return figure;
}

Outcome solar_run(const Dataset& data, const Options& options, const std::string& method,
                  bool is_drawn, Monitor& monitor) {
  const Fit fit = train(data, options, monitor);
  const Json scores = to_json(fit.model().record.summary.test.value()).at("standardised");
  Outcome outcome;
  for (const char* metric : {"joint_nlpd", "nlpd", "mae", "coverage"})
    outcome.measures.push_back({"solar", method, metric, scores.at(metric)});
  if (is_drawn) {
    outcome.drawing =
        drawing_of(fit, fmt::format("{}: joint NLPD {:.2f}, MAE {:.2f}", method,
                                    scores.value("joint_nlpd", 0.0), scores.value("mae", 0.0)));
  }
  return outcome;
}

}  // namespace

Experiment solar_experiment(const ExperimentSetup& setup) {
  const Json base = setup.files.config(setup.config.at("base"));
  Options shared;
  apply_config(shared, base);
  const Dataset data = setup.files.data(shared.data);
  Experiment experiment;
  experiment.fingerprint = to_text({base, data.x, data.y});
  for (const auto& item : setup.config.at("methods").items()) {
    const std::string& method = item.key();
    const auto is_in = [&](const char* list) {
      return std::ranges::count(setup.config.at(list), Json(method)) > 0;
    };
    Options options = shared;
    apply_config(options, item.value());
    for (options.seed = 0; options.seed < (is_in("seedless") ? 1 : setup.seeds); ++options.seed) {
      const bool is_drawn = options.seed == 0 && is_in("figure");
      experiment.trials.push_back(
          {fmt::format("{}_{}", method, options.seed),
           [=](Monitor& monitor) { return solar_run(data, options, method, is_drawn, monitor); }});
    }
  }
  experiment.plates = [](const std::vector<Outcome>& outcomes) {
    Plate plate{"solar", {}, 1};
    for (const Outcome& outcome : outcomes) {
      if (!outcome.drawing.is_null()) plate.panels.push_back(figure_from(outcome.drawing));
    }
    return plate.panels.empty() ? std::vector<Plate>() : std::vector{plate};
  };
  return experiment;
}

}  // namespace loeve
