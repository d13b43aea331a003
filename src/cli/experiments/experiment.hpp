#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/experiments/experiment_files.hpp"
#include "core/json.hpp"
#include "loeve/monitor.hpp"
#include "workflow/drawing/figure.hpp"

namespace loeve {

/// One number from one run. Those that share their names are averaged over runs.
struct Measure {
  std::string case_name;
  std::string method;
  std::string metric;
  double value = 0;
};

struct Outcome {
  std::vector<Measure> measures;
  Json drawing;  ///< Whatever the experiment's figures need of this run.
};

/// A piece of work that is done, kept and scheduled as a whole.
struct Trial {
  std::string name;
  std::function<Outcome(Monitor&)> run;
};

struct Plate {
  std::string name;
  std::vector<Figure> panels;
  size_t columns = 1;
};

struct Experiment {
  std::vector<Trial> trials;
  /// From the outcome of each trial in turn.
  std::function<std::vector<Plate>(const std::vector<Outcome>&)> plates;
  /// Anything beside the config that the outcomes depend on.
  std::string fingerprint;
};

struct ExperimentSetup {
  const Json& config;
  int64_t seeds;
  const ExperimentFiles& files;
};

Experiment approximation_experiment(const ExperimentSetup& setup);
Experiment ablation_experiment(const ExperimentSetup& setup);
Experiment solar_experiment(const ExperimentSetup& setup);
Experiment synthetic_experiment(const ExperimentSetup& setup);

}  // namespace loeve
