#include <fmt/format.h>

#include "cli/experiments/experiment.hpp"
#include "cli/experiments/kernel_errors.hpp"

namespace loeve {
namespace {

/// One line of a panel: the error at each grid, for one number of points.
Outcome error_line(const Json& config, int64_t count, bool by_features) {
  const Tensor x = at::arange(count, kReal) * config.at("step").get<double>();
  const Json& sweep = config.at(by_features ? "by_features" : "by_cutoff");
  const std::vector<double> values = sweep.at(by_features ? "half_counts" : "cutoffs");
  Outcome outcome{{}, {{"count", count}, {"by_features", by_features}, {"values", values}}};
  for (const double value : values) {
    const FrequencyGrid grid = by_features ? FrequencyGrid{sweep.at("cutoff"), std::llround(value)}
                                           : FrequencyGrid{value, sweep.at("half_count")};
    outcome.measures.push_back(
        {fmt::format("n{}_m{}_cutoff{}", count, grid.half_count, grid.cutoff), "regular",
         "relative_error_percent", cosine_form_error_percent(lsk(config.at("a")), grid, x)});
  }
  return outcome;
}

std::vector<Plate> ablation_plates(const std::vector<Outcome>& outcomes) {
  const Axis error{"relative error, %", false, true};
  Plate plate{"ablation",
              {{"Against the number of features", "", {"m, the size of the half grid"}, error},
               {"Against the cutoff", "", {"cutoff ω_m"}, error}},
              2};
  for (const Outcome& outcome : outcomes) {
    std::vector<Trace>& traces =
        plate.panels[outcome.drawing.at("by_features").get<bool>() ? 0 : 1].traces;
    Trace line{Trace::Style::kLinePoints,
               fmt::format("n = {}", outcome.drawing.at("count").get<int64_t>()),
               colour::kCycle[traces.size() % colour::kCycle.size()], outcome.drawing.at("values")};
    for (const Measure& measure : outcome.measures) line.y.push_back(measure.value);
    traces.push_back(line);
  }
  return {plate};
}

}  // namespace

Experiment ablation_experiment(const ExperimentSetup& setup) {
  Experiment experiment{{}, ablation_plates};
  for (const int64_t count : setup.config.at("point_counts").get<std::vector<int64_t>>()) {
    for (const bool by_features : {true, false}) {
      experiment.trials.push_back({fmt::format("{}_{}", by_features ? "features" : "cutoff", count),
                                   [=, config = setup.config](Monitor&) {
                                     return error_line(config, count, by_features);
                                   }});
    }
  }
  return experiment;
}

}  // namespace loeve
