#include "data/signal_test.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

namespace loeve {
namespace {

/// Fewer values say too little of their spectrum.
constexpr size_t kFewestSignalValues = 256;
/// So many stretches of so many values are each fitted with an autoregression of this order.
constexpr size_t kStretches = 32;
constexpr size_t kStretchValues = 1024;
constexpr size_t kStretchOrder = 16;
/// A quarter of them must be predicted this much better than by a straight line, in the log of the
/// variance. Chance alone gives a fifth of it.
constexpr double kLeastGain = 0.15;
/// Values swing about a level if the means of their stretches hold less than this share of the
/// variance.
constexpr double kMostSlowShare = 0.15;
/// Their spectrum changes if the filter of a far stretch mostly does this much worse than the own.
constexpr double kLeastChange = 0.2;

using Lags = std::array<double, kStretchOrder + 1>;

struct Excerpt {
  explicit Excerpt(std::span<const double> values) {
    const auto count = static_cast<double>(values.size());
    const auto place = [&](size_t i) { return (static_cast<double>(i) + 0.5) / count - 0.5; };
    mean = std::reduce(values.begin(), values.end()) / count;
    double slope = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      slope += 12 * place(i) * (values[i] - mean) / count;
      variance += std::pow(values[i] - mean, 2) / count;
    }
    std::vector<double> tapered;
    for (size_t i = 0; i < values.size(); ++i)
      tapered.push_back((values[i] - mean - slope * place(i)) *
                        std::cos(std::numbers::pi * place(i)));
    for (size_t lag = 0; lag <= kStretchOrder; ++lag)
      covariances.at(lag) = std::inner_product(tapered.begin() + static_cast<ptrdiff_t>(lag),
                                               tapered.end(), tapered.begin(), 0.0);
    // A pure tone or a silence would be singular.
    error = covariances[0] = covariances[0] * (1 + 1e-9) + 1e-200;
    // Levinson's recursion.
    for (size_t m = 1; m <= kStretchOrder; ++m) {
      const Lags before = taps;
      double reflection = 0;
      for (size_t j = 0; j < m; ++j) reflection -= before.at(j) * covariances.at(m - j) / error;
      for (size_t j = 1; j <= m; ++j) taps.at(j) += reflection * before.at(m - j);
      error *= 1 - reflection * reflection;
    }
  }

  /// The log of the error that another's filter leaves here, over that of its own.
  double loss_under(const Excerpt& other) const {
    double sum = 0;
    for (size_t i = 0; i <= kStretchOrder; ++i) {
      for (size_t j = 0; j <= kStretchOrder; ++j)
        sum +=
            other.taps.at(i) * other.taps.at(j) * covariances.at(std::max(i, j) - std::min(i, j));
    }
    return std::log(sum / error);
  }

  double mean = 0;
  double variance = 0;
  Lags covariances{};
  Lags taps = {1};
  double error = 0;
};

double at_share(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[static_cast<size_t>(share * static_cast<double>(values.size()))];
}

}  // namespace

bool is_signal(std::span<const double> values) {
  if (values.size() < kFewestSignalValues) return false;
  const size_t length = std::min(kStretchValues, values.size() / 2);
  std::vector<Excerpt> excerpts;
  double mean = 0;
  for (size_t i = 0; i < kStretches; ++i)
    mean +=
        excerpts
            .emplace_back(values.subspan(i * (values.size() - length) / (kStretches - 1), length))
            .mean /
        kStretches;
  std::vector<double> gains;
  std::vector<double> changes;
  double slow = 0;
  double quick = 0;
  for (size_t i = 0; i < kStretches; ++i) {
    const Excerpt& own = excerpts[i];
    const double chance = kStretchOrder / static_cast<double>(length);
    gains.push_back(std::log(own.covariances[0] / own.error) - chance);
    changes.push_back(own.loss_under(excerpts[(i + kStretches / 2) % kStretches]) - 2 * chance);
    slow += std::pow(own.mean - mean, 2);
    quick += own.variance;
  }
  return at_share(gains, 0.75) > kLeastGain &&
         (slow < kMostSlowShare * (slow + quick) || at_share(changes, 0.5) > kLeastChange);
}

}  // namespace loeve
