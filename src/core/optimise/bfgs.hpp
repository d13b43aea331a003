#pragma once

#include <functional>
#include <limits>
#include <span>
#include <vector>

namespace loeve {

/// Gives its value at a point, and writes its gradient there unless that span is empty.
using Objective = std::function<double(std::span<const double> point, std::span<double> gradient)>;

enum class StopReason {
  kConverged,
  kIterationLimit,
  kNoDescent,  ///< No step along the last direction lowered the value.
  kNotFinite,  ///< The value at the start was not finite.
};
const char* name_of(StopReason reason);

struct Minimum {
  std::vector<double> point;
  double value;
  std::vector<double> inverse_hessian;  ///< Row after row.
  std::vector<double> history;          ///< The value at the start, and after each iteration.
  StopReason stop;
};

/// How hard to optimise.
struct Effort {
  double tolerance;  ///< In nats.
  int iterations;
  /// Whether the last optimum's curvature still holds, so that the first step gains the most.
  bool is_refit = false;
  /// A minimum above this is of no use, so a run that nears it too slowly is given up.
  double bar = std::numeric_limits<double>::infinity();
};

/// Dense BFGS. Unlike `torch::optim::LBFGS`, it backs away from values that are not finite, and it
/// starts from and hands back its curvature, which makes a refit on similar data cheap.
/// It ends when a few iterations together gain less than the tolerance.
Minimum minimise(const Objective& objective, std::vector<double> start,
                 std::vector<double> inverse_hessian, const Effort& effort);

/// The matrix with the squares of `sds` on its diagonal.
std::vector<double> diagonal_of_squares(std::span<const double> sds);

}  // namespace loeve
