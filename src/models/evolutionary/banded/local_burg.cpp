#include "models/evolutionary/banded/local_burg.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace loeve::banded {
namespace {

using Values = std::vector<double>;

/// Each window is this much narrower than the last, from a share of the record down.
constexpr double kNarrowing = 3;
constexpr double kWidestShare = 1.0 / 8;
/// The squared weights of `smoothed` are those of a plain window of so many widths.
constexpr double kWidthsInWindow = 4;

constexpr double kMostCorrelation = 1 - 1e-9;

/// Sums under a two-sided exponential window.
Values smoothed(const Values& sums, double width_in_knots) {
  const double kept = std::exp(-1 / width_in_knots);
  Values result(sums.size());
  double carried = 0;
  for (size_t q = 0; q < sums.size(); ++q) result[q] = carried = kept * carried + sums[q];
  carried = 0;
  for (size_t q = sums.size(); q-- > 0;) {
    result[q] += kept * carried;
    carried = kept * carried + sums[q];
  }
  return result;
}

/// Sums about each knot of what belongs to some cells.
class LocalSums {
 public:
  LocalSums(const Knots& knots, Stretch cells, const double* trust)
      : knots_(knots), cells_(cells), trust_(trust), terms_(cells.count) {}

  template <typename Term>
  Values of(const Term& term) {
    for (int64_t i = 0; i < cells_.count; ++i) terms_[i] = trust_[i] * term(i);
    Values sums(knots_.count());
    knots_.gather(terms_.data(), cells_, sums.data());
    return sums;
  }

 private:
  const Knots& knots_;
  Stretch cells_;
  const double* trust_;
  Values terms_;
};

/// Sums over sums, each within a window.
Values local_ratio(const Values& above, const Values& below, double width_in_knots) {
  Values ratio = smoothed(above, width_in_knots);
  const Values divisor = smoothed(below, width_in_knots);
  for (size_t q = 0; q < ratio.size(); ++q)
    ratio[q] = divisor[q] > std::numeric_limits<double>::min() ? ratio[q] / divisor[q]
               : q > 0                                         ? ratio[q - 1]
                                                               : 1;
  return ratio;
}

/// A lattice filter without stages, for the local sd of the values.
LatticeFilter envelope(const Knots& knots, std::span<const double> values,
                       std::span<const double> trust, double width) {
  LocalSums sums(knots, {0, std::ssize(values)}, trust.data());
  Values log_sd =
      local_ratio(sums.of([&](int64_t i) { return values[i] * values[i]; }),
                  sums.of([](int64_t) { return 1; }), width / static_cast<double>(knots.hop()));
  for (double& value : log_sd) value = std::log(value) / 2;
  return {knots, log_sd, {}};
}

/// The sums that one stage's partial correlation is estimated from.
struct StageSums {
  Values products;
  Values powers;
  Values pairs;

  /// Loud stretches would otherwise decide for the quiet ones.
  void weigh_by_power(double width_in_knots) {
    const Values power = local_ratio(powers, pairs, width_in_knots);
    for (size_t q = 0; q < power.size(); ++q) {
      products[q] /= power[q];
      powers[q] /= power[q];
    }
  }

  Values angles(double width_in_knots) const {
    Values result = local_ratio(products, powers, width_in_knots);
    for (double& value : result)
      value = std::atanh(std::clamp(value, -kMostCorrelation, kMostCorrelation));
    return result;
  }
};

/// Moves the angles towards a narrower estimate, by the share of the difference that chance does
/// not explain.
void follow(Values& angles, const Values& narrower, double pairs) {
  double variance = 0;
  for (size_t q = 0; q < angles.size(); ++q) variance += std::pow(narrower[q] - angles[q], 2);
  variance /= static_cast<double>(angles.size());
  // By chance alone, an angle has a variance of one over the pairs behind it.
  if (variance * pairs <= 1) return;
  const double share = 1 - 1 / (pairs * variance);
  for (size_t q = 0; q < angles.size(); ++q) angles[q] += share * (narrower[q] - angles[q]);
}

}  // namespace

Cascade local_burg(const Knots& knots, std::span<const double> values,
                   std::span<const double> trust, const Locality& locality) {
  const int64_t n = std::ssize(values);
  const auto hop = static_cast<double>(knots.hop());
  LatticeFilter filter = envelope(knots, values, trust, locality.envelope_width);
  Values forward(values.begin(), values.end());
  filter.whiten(0, forward);
  Values backward = forward;
  Values s(n);
  Values c(n);
  for (int64_t m = 1; m <= locality.order; ++m) {
    LocalSums local(knots, {m / 2, n - m}, &trust[m]);
    const double* const f = &forward[m];
    const double* const b = backward.data();
    StageSums sums{local.of([&](int64_t i) { return f[i] * b[i]; }),
                   local.of([&](int64_t i) { return (f[i] * f[i] + b[i] * b[i]) / 2; }),
                   local.of([](int64_t) { return 1; })};
    sums.weigh_by_power(locality.gain_width / hop);
    Values angles = sums.angles(std::numeric_limits<double>::infinity());
    const double levels =
        std::log(kWidestShare * static_cast<double>(n) / locality.spectrum_width) /
        std::log(kNarrowing);
    for (auto level = static_cast<int>(std::max(std::floor(levels), -1.0)); level >= 0; --level) {
      const double width = locality.spectrum_width * std::pow(kNarrowing, level);
      follow(angles, sums.angles(width / hop), kWidthsInWindow * width);
    }
    for (const double angle : angles) filter.sinh.push_back(std::sinh(angle));
    loops::rotate(filter.stage(m, {0, n - m}, s.data(), c.data()), {&forward[m], backward.data()});
  }
  return {filter, envelope(knots, forward, trust, locality.gain_width)};
}

}  // namespace loeve::banded
