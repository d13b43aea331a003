#include "cli/experiments/results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/numerics/tensors.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

std::string csv_number(double value) {
  return std::isnan(value) ? "" : fmt::format("{}", value);
}

std::string with_interval(double value, double interval) {
  if (std::isnan(value)) return "";
  if (std::isnan(interval)) return fmt::format("{:.4g}", value);
  return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, interval,
                     std::abs(value) + interval >= 5            ? 1
                     : std::abs(value) < 0.3 && interval < 0.05 ? 3
                                                                : 2);
}

Result result_of(const Measure& name, const std::vector<double>& runs, const Json& paper) {
  const Tensor values = to_tensor(runs);
  const int64_t count = values.size(0);
  const double none = std::nan("");
  Result result{
      name,
      count > 1 ? student_t_975(count - 1) * number(values.std()) / std::sqrt(count) : none,
      number(values.quantile(0.5)),
      number(values.min()),
      number(values.max()),
      none,
      none};
  result.mean.value = number(values.mean());
  const Json figure =
      paper.value(Json::json_pointer() / name.case_name / name.method / name.metric, Json());
  if (!figure.is_null()) result.paper = figure.is_array() ? figure.at(0) : figure;
  if (figure.is_array()) result.paper_ci95 = figure.at(1);
  return result;
}

}  // namespace

double student_t_975(int64_t degrees) {
  // With t = √ν tan θ, the density of θ is proportional to cos^(ν−1) θ.
  constexpr int64_t kSteps = 200'000;
  const double step = kPi / 2 / kSteps;
  const Tensor mass = (at::arange(0.5, kSteps, 1.0, kReal) * step).cos().pow(degrees - 1).cumsum(0);
  return std::sqrt(degrees) * std::tan((number((mass < 0.95 * mass[-1]).sum()) + 0.5) * step);
}

std::vector<Result> summarise_outcomes(const std::vector<Outcome>& outcomes, const Json& paper) {
  std::vector<Measure> order;
  std::map<std::array<std::string, 3>, std::vector<double>> runs;
  for (const Outcome& outcome : outcomes) {
    for (const Measure& measure : outcome.measures) {
      std::vector<double>& values = runs[{measure.case_name, measure.method, measure.metric}];
      if (values.empty()) order.push_back(measure);
      values.push_back(measure.value);
    }
  }
  std::vector<Result> results;
  results.reserve(order.size());
  for (const Measure& name : order)
    results.push_back(result_of(name, runs[{name.case_name, name.method, name.metric}], paper));
  return results;
}

std::string results_csv(const std::string& experiment, const std::vector<Result>& results) {
  std::string text;
  for (const Result& result : results) {
    const auto& [case_name, method, metric, value] = result.mean;
    const std::string start =
        fmt::format("{},{},{},{}", experiment, csv_cell(case_name), csv_cell(method), metric);
    text += fmt::format("{},{},{},{}\n", start, csv_number(value), csv_number(result.ci95),
                        csv_number(result.paper));
    if (!std::isnan(result.ci95))
      text += fmt::format("{}_median,{},,\n", start, csv_number(result.median));
  }
  return text;
}

std::string results_markdown(const std::string& experiment, const std::vector<Result>& results) {
  std::string text = fmt::format(
      "## {}\n\n| Case | Method | Metric | Ours | Paper | Median (range) "
      "|\n|---|---|---|---|---|---|\n",
      experiment);
  for (const Result& result : results) {
    const auto& [case_name, method, metric, value] = result.mean;
    text += fmt::format(
        "| {} | {} | {} | {} | {} | {} |\n", case_name, method, metric,
        with_interval(value, result.ci95), with_interval(result.paper, result.paper_ci95),
        std::isnan(result.ci95)
            ? ""
            : fmt::format("{:.3g} ({:.3g} to {:.3g})", result.median, result.least, result.most));
  }
  return text + "\n";
}

}  // namespace loeve
