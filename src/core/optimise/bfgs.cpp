#include "core/optimise/bfgs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace loeve {
namespace {

/// The iterations whose total gain decides that a run has converged.
constexpr int kSettlingIterations = 3;
/// A run is hopeless where it would need this many times those iterations to reach its bar.
constexpr double kMostStretches = 5;
constexpr int kMostLineSteps = 14;
/// No step moves a parameter by more than this many of its expected sds.
constexpr double kLongestStep = 8;

double dot_product(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void apply_matrix(std::span<const double> matrix, std::span<const double> vector, double factor,
                  std::span<double> result) {
  for (size_t i = 0; i < vector.size(); ++i)
    result[i] = factor * dot_product(matrix.subspan(i * vector.size(), vector.size()), vector);
}

/// Backtracks to a sufficient decrease, or stretches while the slope stays steep.
class LineSearch {
 public:
  explicit LineSearch(size_t size) : gradient(size), trial_(size), trial_gradient_(size) {}

  /// Whether a step was found. It sets `length`, `value` and `gradient`.
  bool run(const Objective& objective, const Minimum& from, std::span<const double> direction,
           double slope, double tried) {
    bool is_found = false;
    bool has_shrunk = false;
    for (int attempt = 0; attempt < kMostLineSteps; ++attempt) {
      for (size_t i = 0; i < trial_.size(); ++i) trial_[i] = from.point[i] + tried * direction[i];
      const double end = objective(trial_, trial_gradient_);
      const double end_slope = dot_product(trial_gradient_, direction);
      const bool is_finite = std::isfinite(end + end_slope);
      if (is_finite && end <= (is_found ? value : from.value + 1e-4 * tried * slope)) {
        is_found = true;
        length = tried;
        value = end;
        gradient.swap(trial_gradient_);
        if (has_shrunk || end_slope > 0.8 * slope || attempt >= 3) break;
        tried *= 3;
      } else if (is_found) {
        break;
      } else {
        const double parabola = -slope * tried / (2 * (end - from.value - slope * tried));
        tried *= is_finite ? std::clamp(parabola, 0.1, 0.5) : 0.1;
        has_shrunk = true;
      }
    }
    return is_found;
  }

  double length = 0;
  double value = 0;
  std::vector<double> gradient;

 private:
  std::vector<double> trial_;
  std::vector<double> trial_gradient_;
};

/// The BFGS update for a step `moved` that changed the gradient by `turned`. `work` is scratch.
void update_curvature(std::span<double> h, std::span<const double> moved,
                      std::span<const double> turned, std::span<double> work) {
  const double curvature = dot_product(moved, turned);
  if (curvature <= 1e-12) return;
  apply_matrix(h, turned, 1 / curvature, work);
  const double scale = (1 + dot_product(turned, work)) / (2 * curvature);
  const size_t size = moved.size();
  for (size_t i = 0; i < size; ++i) work[i] = moved[i] * scale - work[i];
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) h[i * size + j] += moved[i] * work[j] + work[i] * moved[j];
  }
}

}  // namespace

const char* name_of(StopReason reason) {
  return std::array{"converged", "iteration limit", "no descent", "not finite"}.at(
      static_cast<size_t>(reason));
}

Minimum minimise(const Objective& objective, std::vector<double> start,
                 std::vector<double> inverse_hessian, const Effort& effort) {
  const auto [tolerance, iterations, is_refit, bar] = effort;
  const size_t size = start.size();
  std::vector<double> gradient(size);
  const double first = objective(start, gradient);
  Minimum minimum{
      std::move(start), first, std::move(inverse_hessian), {first}, StopReason::kConverged};
  const auto stopped = [&](StopReason reason) {
    minimum.stop = reason;
    return minimum;
  };
  if (!std::isfinite(first)) {
    minimum.value = std::numeric_limits<double>::infinity();
    return stopped(StopReason::kNotFinite);
  }
  minimum.history.reserve(iterations + 1);
  std::vector<double> first_sds(size);
  for (size_t i = 0; i < size; ++i) first_sds[i] = std::sqrt(minimum.inverse_hessian[i * size + i]);
  std::vector<double> direction(size);
  std::vector<double> work(size);
  LineSearch line(size);
  double last_gain = std::numeric_limits<double>::infinity();
  for (int done = 1; done <= iterations; ++done) {
    apply_matrix(minimum.inverse_hessian, gradient, -1, direction);
    const double slope = dot_product(direction, gradient);
    if (!(slope < -tolerance / 100)) return minimum;
    // A step that promises far more than the last one gained will overshoot.
    double length = std::min(1.0, 8 * last_gain / -slope + 0.05);
    for (size_t i = 0; i < size; ++i)
      length = std::min(length, kLongestStep * first_sds[i] / std::abs(direction[i]));
    if (!line.run(objective, minimum, direction, slope, length))
      return stopped(StopReason::kNoDescent);
    for (size_t i = 0; i < size; ++i) {
      minimum.point[i] += direction[i] *= line.length;
      gradient[i] = line.gradient[i] - gradient[i];
    }
    update_curvature(minimum.inverse_hessian, direction, gradient, work);
    gradient = line.gradient;
    last_gain = minimum.value - line.value;
    minimum.value = minimum.history.emplace_back(line.value);
    // With its curvature known, a refit gains most in its first step.
    if (done < kSettlingIterations && !is_refit) continue;
    const int judged = std::min(done, kSettlingIterations);
    const double gain =
        (minimum.history[done - judged] - minimum.value) * kSettlingIterations / judged;
    if (gain < std::max(tolerance, (minimum.value - bar) / kMostStretches)) return minimum;
  }
  return stopped(StopReason::kIterationLimit);
}

std::vector<double> diagonal_of_squares(std::span<const double> sds) {
  std::vector<double> matrix(sds.size() * sds.size());
  for (size_t i = 0; i < sds.size(); ++i) matrix[i * sds.size() + i] = sds[i] * sds[i];
  return matrix;
}

}  // namespace loeve
