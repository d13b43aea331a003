#include "gp/validation/calibration.hpp"

#include "gp/validation/constants.hpp"

namespace loeve {
namespace {

/// The variance at which errors of these tails are most likely.
double likeliest_variance(const Tensor& errors, const Tails& tails) {
  const std::vector<double> squares = to_vector(errors.square());
  double variance = 1;
  for (int round = 0; round < (tails.degrees == 0 ? 1 : 20); ++round) {
    double sum = 0;
    for (const double square : squares)
      sum += tails.degrees == 0
                 ? square
                 : square * (tails.degrees + 1) / (tails.degrees - 2 + square / variance);
    variance = std::max(sum / static_cast<double>(squares.size()), 1e-12);
  }
  return variance;
}

}  // namespace

double effective_count(const Tensor& errors) {
  const double lagged =
      number(errors.slice(0, 1).dot(errors.slice(0, 0, -1)) / errors.dot(errors).clamp_min(1e-300));
  const double square = std::pow(std::clamp(lagged, 0.0, validation::kMostErrorCorrelation), 2);
  return static_cast<double>(errors.size(0)) * (1 - square) / (1 + square);
}

Tails choose_tails(const Tensor& errors, double wild_share) {
  const auto wild = static_cast<int64_t>(wild_share * static_cast<double>(errors.size(0)) + 1e-9);
  const Tensor all = at::constant_pad_nd(errors, {0, wild}, validation::kWildErrorSds);
  const double worth = effective_count(all);
  return std::ranges::max({Tails{0}, Tails{10}, Tails{6}, Tails{4}}, {}, [&](const Tails& tails) {
    const double sd = std::sqrt(likeliest_variance(all, tails));
    return worth * (number(tails.log_density(all / sd).mean()) - std::log(sd)) -
           (tails.degrees > 0 ? validation::kTailsCost : 0);
  });
}

double calibration(const Tensor& errors, const Tails& tails) {
  const double variance =
      std::clamp(likeliest_variance(errors, tails), 1.0, validation::kMostWidening);
  const double count = effective_count(errors);
  return std::lerp(1.0, std::sqrt(variance), count / (count + validation::kErrorsForHalf));
}

double likeliest_power(const Tensor& errors, const Tensor& variances) {
  const Tensor powers = at::linspace(0, 1, 11, kReal);
  const Tensor logs = at::outer(powers, variances.log());
  const Tensor losses = (errors.square() / logs.exp()).mean(1).log() + logs.mean(1);
  return number(powers[losses.argmin()]);
}

}  // namespace loeve
