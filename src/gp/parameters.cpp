#include "gp/parameters.hpp"

#include <torch/csrc/autograd/autograd.h>
#include <torch/utils.h>
#include <map>
#include "loeve/error.hpp"

namespace loeve {
namespace {

/// The penalty below a floor is that of a normal prior of this sd.
constexpr double kFloorSd = 1.0 / 3;

/// A stage's fingerprint is its objective's value at its start and at its end. Another version's
/// search may have had other data, priors or parts under the same name.
std::optional<Minimum> cached(const std::string& stage, const Objective& objective,
                              std::span<const double> start, StageCache& stages) {
  const std::optional<std::vector<Tensor>> state = stages.find(stage);
  if (!state || state->size() < 5 || state->at(2).numel() == 0) return std::nullopt;
  const Minimum minimum{to_vector(state->at(0)), number(state->at(1)), to_vector(state->at(3)),
                        to_vector(state->at(2)),
                        static_cast<StopReason>(std::clamp(number(state->at(4)), 0.0, 3.0))};
  const bool matches = minimum.point.size() == start.size() &&
                       is_same_loss(objective(start, {}), minimum.history[0]) &&
                       is_same_loss(objective(minimum.point, {}), minimum.value);
  return matches ? std::optional(minimum) : std::nullopt;
}

/// The inverse Hessian of the last fit, for the parameters that were in it. The others, and copies,
/// get their guesses.
std::vector<double> first_curvature(const std::vector<Parameter*>& parameters,
                                    const std::vector<double>& last) {
  std::vector<double> matrix = diagonal_of_squares(gather(parameters, &Parameter::step));
  const int64_t size = std::llround(std::sqrt(last.size()));
  std::map<int64_t, size_t> known;
  for (size_t i = 0; i < parameters.size(); ++i) {
    if (const int64_t place = parameters[i]->place; place >= 0 && place < size)
      known.emplace(place, i);
  }
  for (const auto& [row, i] : known) {
    for (const auto& [column, j] : known)
      matrix[i * parameters.size() + j] = last[row * size + column];
  }
  return matrix;
}

}  // namespace

std::vector<double> gather(const std::vector<Parameter*>& parameters, double Parameter::*field) {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const Parameter* parameter : parameters) values.push_back(parameter->*field);
  return values;
}

Objective with_prior(const std::vector<Parameter*>& parameters, Objective likelihood) {
  std::vector<Parameter> priors;
  priors.reserve(parameters.size());
  for (const Parameter* parameter : parameters) priors.push_back(*parameter);
  return [priors, likelihood = std::move(likelihood)](std::span<const double> values,
                                                      std::span<double> gradient) {
    double sum = likelihood(values, gradient);
    for (size_t i = 0; i < priors.size(); ++i) {
      const double away = (values[i] - priors[i].centre) / priors[i].sd;
      const double below = std::max(0.0, priors[i].floor - values[i]) / kFloorSd;
      sum += (away * away + below * below) / 2;
      if (!gradient.empty()) gradient[i] += away / priors[i].sd - below / kFloorSd;
    }
    return sum;
  };
}

double log_prior_of(const std::vector<Parameter*>& parameters) {
  return -with_prior(parameters, [](auto /*values*/, auto /*gradient*/) { return 0.0; })(
      gather(parameters), {});
}

Objective by_autograd(std::function<Tensor(const Tensor&)> function) {
  return [function = std::move(function)](std::span<const double> values,
                                          std::span<double> gradient) {
    const at::AutoGradMode with_gradients(!gradient.empty());
    const Tensor point = to_tensor(values).requires_grad_(!gradient.empty());
    const Tensor value = function(point);
    if (!gradient.empty())
      std::ranges::copy(to_vector(torch::autograd::grad({value}, {point})[0]), gradient.begin());
    return number(value);
  };
}

void optimise(const std::vector<Parameter*>& parameters, Optimum& optimum,
              const Objective& objective, const std::string& stage, const Effort& effort,
              const Context& context) {
  const std::vector<double> start = gather(parameters);
  std::optional<Minimum> minimum = cached(stage, objective, start, context.stages);
  if (!minimum) {
    const auto watched = [&](std::span<const double> values, std::span<double> gradient) {
      if (context.monitor.stop_requested()) throw Interrupted();
      return objective(values, gradient);
    };
    const bool has_curvature =
        effort.is_refit && optimum.inverse_hessian.size() == start.size() * start.size();
    minimum = minimise(watched, start, first_curvature(parameters, optimum.inverse_hessian),
                       {effort.tolerance, effort.iterations, has_curvature, effort.bar});
    // A refit keeps the curvature that it began with, so the cache need not carry another.
    if (has_curvature) minimum->inverse_hessian.clear();
    if (context.stages.is_kept()) {
      context.stages.record(
          stage,
          {to_tensor(minimum->point), scalar_tensor(minimum->value), to_tensor(minimum->history),
           to_tensor(minimum->inverse_hessian), scalar_tensor(static_cast<double>(minimum->stop))});
    }
    context.monitor.progress(stage.substr(0, stage.find(',')), 0, 0, minimum->value);
  }
  for (size_t i = 0; i < parameters.size(); ++i) parameters[i]->value = minimum->point[i];
  if (!minimum->inverse_hessian.empty()) {
    optimum.inverse_hessian = std::move(minimum->inverse_hessian);
    for (int64_t i = 0; Parameter * parameter : parameters) parameter->place = i++;
  }
  optimum.objective = minimum->value;
  optimum.history = std::move(minimum->history);
  optimum.stop = minimum->stop;
}

}  // namespace loeve
