#include "optimise/bfgs.hpp"

#include <torch/csrc/autograd/autograd.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace loeve {
namespace {

struct Step {
  double length;
  Evaluation end;
};

/// Backtracks to a sufficient decrease, or stretches while the slope stays steep.
std::optional<Step> search_line(const std::function<Evaluation(const Tensor&)>& function,
                                const Tensor& point, double value, const Tensor& direction,
                                double slope, double length) {
  std::optional<Step> accepted;
  bool has_shrunk = false;
  for (int attempt = 0; attempt < 14; ++attempt) {
    const Evaluation end = function(point + length * direction);
    const double end_slope = number(end.gradient.dot(direction));
    const bool is_finite = std::isfinite(end.value + end_slope);
    if (is_finite &&
        end.value <= (accepted ? accepted->end.value : value + 1e-4 * length * slope)) {
      accepted = {length, end};
      if (has_shrunk || end_slope > 0.8 * slope || attempt >= 3) break;
      length *= 3;
    } else if (accepted) {
      break;
    } else {
      const double parabola = -slope * length / (2 * (end.value - value - slope * length));
      length *= is_finite ? std::clamp(parabola, 0.1, 0.5) : 0.1;
      has_shrunk = true;
    }
  }
  return accepted;
}

}  // namespace

Minimum minimise(const std::function<Evaluation(const Tensor&)>& function, const Tensor& start,
                 const Tensor& inverse_hessian, double tolerance, int iterations) {
  Evaluation here = function(start);
  Minimum minimum{start, here.value, inverse_hessian.clone(), {here.value}};
  if (!std::isfinite(here.value)) minimum.value = std::numeric_limits<double>::infinity();
  const Tensor& h = minimum.inverse_hessian;
  const Tensor first_sds = inverse_hessian.diagonal().sqrt();
  double last_gain = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < iterations && std::isfinite(minimum.value); ++iteration) {
    const Tensor direction = -h.mv(here.gradient);
    const double slope = number(direction.dot(here.gradient));
    if (!(slope < -tolerance / 100)) break;
    // A step that promises far more than the last one gained will overshoot, as will one that
    // moves a parameter by many of its expected sds.
    const double length = std::min(
        {1.0, 8 * last_gain / -slope + 0.05, 8 / number((direction / first_sds).abs().max())});
    const std::optional<Step> step =
        search_line(function, minimum.point, minimum.value, direction, slope, length);
    if (!step) break;
    const Tensor moved = step->length * direction;
    const Tensor turned = step->end.gradient - here.gradient;
    if (const double curvature = number(moved.dot(turned)); curvature > 1e-12) {
      const Tensor pulled = h.mv(turned) / curvature;
      const Tensor half = moved * ((1 + number(turned.dot(pulled))) / (2 * curvature)) - pulled;
      h.addr_(moved, half).addr_(half, moved);
    }
    last_gain = minimum.value - step->end.value;
    here = step->end;
    minimum.point = minimum.point + moved;
    minimum.value = minimum.history.emplace_back(here.value);
    if (iteration >= 4 && minimum.history[iteration - 4] - minimum.value < tolerance) break;
  }
  return minimum;
}

Evaluation evaluate_with_gradient(const std::function<Tensor(const Tensor&)>& function,
                                  const Tensor& point) {
  const at::AutoGradMode with_gradients(true);
  const Tensor variable = point.detach().requires_grad_();
  const Tensor value = function(variable);
  return {number(value), torch::autograd::grad({value}, {variable})[0]};
}

}  // namespace loeve
