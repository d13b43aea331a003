#include "models/evolutionary/base/innovations.hpp"

#include <algorithm>
#include <array>

#include "models/evolutionary/base/curve_posterior.hpp"

namespace loeve::banded {
namespace {

/// The first is as good as normal.
constexpr std::array kDegrees = {1e4, 12.0, 6.0, 3.5};
/// Both the scoring and the scale of Student's t start near their ends.
constexpr int kVarianceSteps = 2;
constexpr int kScaleSteps = 3;

struct Student {
  Student(double nu, const Values& squares) : degrees(nu) {
    const auto count = static_cast<double>(squares.size());
    for (int step = 0; step < kScaleSteps; ++step) {
      double sum = 0;
      for (const double square : squares) sum += square * precision(square);
      scale *= sum / count;
    }
    log_likelihood =
        count * (std::lgamma((nu + 1) / 2) - std::lgamma(nu / 2) - std::log(nu * scale) / 2);
    for (const double square : squares)
      log_likelihood -= (nu + 1) / 2 * std::log(1 + square / (nu * scale));
  }
  double precision(double square) const { return (degrees + 1) / (degrees * scale + square); }

  double degrees;
  double scale = 1;  ///< Squared.
  double log_likelihood;
};

}  // namespace

Innovations::Innovations(const Knots& knots, std::span<const double> errors,
                         std::span<const double> trust)
    : knots_(knots),
      trust_(trust),
      cells_{0, std::ssize(errors)},
      counts_(knot_sums(knots, cells_, [&](int64_t i) { return trust[i]; })),
      log_variance_(local_ratio(
          knots,
          knot_sums(knots, cells_, [&](int64_t i) { return trust[i] * errors[i] * errors[i]; }),
          counts_)),
      data_{counts_, counts_},
      weights_(errors.size()) {
  for (double& value : log_variance_) value = std::log(value);
  fit(errors);
}

double Innovations::weigh(std::span<const double> errors) {
  knots_.spread(log_variance_.data(), cells_, weights_.data());
  log_likelihood_ = -sum_of(weights_) / 2;
  Values squares(errors.size());
  for (size_t i = 0; i < errors.size(); ++i) {
    weights_[i] = std::exp(-weights_[i]);
    squares[i] = weights_[i] * errors[i] * errors[i];
  }
  std::vector<Student> tails;
  for (const double degrees : kDegrees) tails.emplace_back(degrees, squares);
  const Student best = std::ranges::max(tails, {}, &Student::log_likelihood);
  degrees_ = best.degrees;
  log_likelihood_ += best.log_likelihood;
  for (size_t i = 0; i < errors.size(); ++i) weights_[i] *= trust_[i] * best.precision(squares[i]);
  // The mean square would follow the few kicks in quiet stretches, and inflate the loud ones.
  return best.scale * degrees_ / (degrees_ - 2);
}

void Innovations::fit(std::span<const double> errors) {
  for (int step = 0; step < kVarianceSteps; ++step) {
    const double excess = weigh(errors);
    const Values seen =
        knot_sums(knots_, cells_, [&](int64_t i) { return weights_[i] * errors[i] * errors[i]; });
    const double mean = sum_of(log_variance_) / static_cast<double>(knots_.count());
    for (int64_t q = 0; q < knots_.count(); ++q) {
      data_.precision[q] = counts_[q] * degrees_ / (2 * (degrees_ + 3));
      data_.shift[q] = data_.precision[q] * (log_variance_[q] - mean) + (seen[q] - counts_[q]) / 2;
    }
    const CurvePosterior posterior(data_, CurvePrior::of_log_variance(knots_.count()));
    complexity_ = posterior.complexity();
    centre_ = mean + std::log(excess);
    log_variance_ = posterior.mean();
    for (double& value : log_variance_) value += centre_;
  }
  centre_ += std::log(weigh(errors));
}

}  // namespace loeve::banded
