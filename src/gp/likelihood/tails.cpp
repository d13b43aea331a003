#include "gp/likelihood/tails.hpp"

#include <cmath>

namespace loeve {
namespace {

/// Student's distribution function at s = t/√(ν + t²), which runs from −1 to 1.
double student_probability(double s, int degrees) {
  double sum = 0;
  double term = 1;
  for (int j = 1; 2 * j <= degrees; ++j) {
    sum += term;
    term *= (1 - s * s) * (2 * j - 1) / (2 * j);
  }
  return (1 + s * sum) / 2;
}

}  // namespace

Tensor Tails::log_density(const Tensor& errors) const {
  if (degrees == 0) return -(errors.square() + kLogTwoPi) / 2;
  const double half = degrees / 2.0;
  return std::lgamma(half + 0.5) - std::lgamma(half) - std::log(kPi * (degrees - 2)) / 2 -
         (half + 0.5) * (errors.square() / (degrees - 2)).log1p();
}

Tensor Tails::probability_below(const Tensor& errors) const {
  if (degrees == 0) return (-errors / std::numbers::sqrt2).erfc() / 2;
  Tensor result = errors.clamp(-1e100, 1e100).contiguous();
  for (double& value : elements(result))
    value = student_probability(value / std::sqrt(degrees - 2 + value * value), degrees);
  return result;
}

Tensor Tails::quantile(const Tensor& levels) const {
  if (degrees == 0) return at::special_ndtri(levels);
  Tensor result = levels.clone(at::MemoryFormat::Contiguous);
  for (double& value : elements(result)) {
    double s = 0;
    for (int halving = 1; halving <= 50; ++halving)
      s += std::ldexp(student_probability(s, degrees) < value ? 1 : -1, -halving);
    value = s * std::sqrt((degrees - 2) / (1 - s * s));
  }
  return result;
}

Tensor Tails::from_normal(const Tensor& errors) const {
  return degrees == 0 ? errors : quantile(Tails{}.probability_below(errors));
}

double as_student(double sds, int64_t rows) {
  const auto degrees = static_cast<double>(rows);
  return std::sqrt(degrees * std::expm1(sds * sds / (degrees - 0.5)));
}

}  // namespace loeve
