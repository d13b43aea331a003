#pragma once

#include <string>
#include <vector>

#include "cli/experiments/experiment.hpp"

namespace loeve {

/// A measure over all its runs, beside the paper's figure. What is absent is NaN.
struct Result {
  Measure mean;
  double ci95;  ///< The half width of Student's t interval.
  double median;
  double least;
  double most;
  double paper;
  double paper_ci95;
};

/// `paper` maps case, method and metric to a figure, or to a figure and its interval.
std::vector<Result> summarise_outcomes(const std::vector<Outcome>& outcomes, const Json& paper);

inline constexpr const char* kResultsHeader = "experiment,case,method,metric,value,ci95,paper\n";
std::string results_csv(const std::string& experiment, const std::vector<Result>& results);
std::string results_markdown(const std::string& experiment, const std::vector<Result>& results);

/// The 97.5 % point of Student's t distribution.
double student_t_975(int64_t degrees);

}  // namespace loeve
