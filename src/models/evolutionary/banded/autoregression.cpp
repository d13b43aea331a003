#include "models/evolutionary/banded/autoregression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace loeve::banded {
namespace {

/// The taps of a filter that grows by Levinson's recursion, forwards and reversed.
class GrowingFilter {
 public:
  explicit GrowingFilter(int64_t most_order) : taps_(most_order + 1), reversed_(most_order + 1) {
    taps_.front() = reversed_.back() = 1;
  }

  void add_stage(double reflection) {
    ++order_;
    loops::reflect(reflection, {taps_.data(), reversed()}, order_ + 1);
  }
  const std::vector<double>& taps() const { return taps_; }
  double* reversed() { return &reversed_.back() - order_; }

 private:
  int64_t order_ = 0;
  std::vector<double> taps_;
  std::vector<double> reversed_;
};

}  // namespace

Autoregression burg_about(std::vector<double> values, std::span<const double> weights, Stretch gap,
                          int64_t order) {
  std::vector<double> backward = values;
  std::vector<double> weight_before(values.size() + 1);
  std::partial_sum(weights.begin(), weights.end(), weight_before.begin() + 1);
  const std::array sides = {Stretch{0, gap.first},
                            Stretch{gap.end(), std::ssize(values) - gap.end()}};
  GrowingFilter filter(order);
  double variance = 0;
  for (int64_t m = 1; m <= order; ++m) {
    loops::PairSums all{0, 0};
    double weight = 0;
    for (const auto [first, count] : sides) {
      // A pair has the weight of the cell midway.
      const auto [product, squares] = loops::pair_sums({&values[first + m], &backward[first]},
                                                       &weights[first + m / 2], count - m);
      all = {all.product + product, all.squares + squares};
      weight += weight_before[first + m / 2 + count - m] - weight_before[first + m / 2];
    }
    const double reflection = -all.product / all.squares;
    for (const auto [first, count] : sides)
      loops::reflect(reflection, {&values[first + m], &backward[first]}, count - m);
    filter.add_stage(reflection);
    variance = all.squares / (2 * weight) * (1 - reflection * reflection);
  }
  return {filter.taps(), variance};
}

std::optional<GapFill> fill_under(const Autoregression& filter, std::span<const double> values,
                                  Stretch gap) {
  const int64_t order = std::ssize(filter.taps) - 1;
  const int64_t count = gap.count;
  // The precision of two cells, by their lag from −reach to reach.
  const int64_t reach = std::max(order, count);
  std::vector<double> table(2 * reach + 1);
  double* const precision = &table[reach];
  for (int64_t lag = 0; lag <= order; ++lag)
    precision[lag] = precision[-lag] =
        loops::dot(filter.taps.data(), &filter.taps[lag], order + 1 - lag);
  std::vector<double> known(values.begin() + gap.first - order, values.begin() + gap.end() + order);
  std::fill_n(known.begin() + order, count, 0.0);

  GapFill fill{std::vector<double>(count), {}};
  GrowingFilter inverse(count - 1);
  double error = precision[0];
  for (int64_t m = 0; m < count; ++m) {
    if (m > 0) {
      const double reflection = -loops::dot(precision - m, inverse.taps().data(), m) / error;
      if (!(std::abs(reflection) < 1)) return std::nullopt;
      inverse.add_stage(reflection);
      error *= 1 - reflection * reflection;
    }
    const double miss = -loops::dot(precision - order, &known[m], 2 * order + 1) -
                        loops::dot(precision - m, fill.mean.data(), m);
    loops::add_scaled(miss / error, inverse.reversed(), fill.mean.data(), m + 1);
  }
  // The diagonal of the inverse, by Gohberg and Semencul's formula. It is symmetric.
  const std::vector<double>& taps = inverse.taps();
  fill.variance.resize(count);
  double sum = 0;
  for (int64_t i = 0; 2 * i < count; ++i) {
    sum += taps[i] * taps[i] - (i > 0 ? taps[count - i] * taps[count - i] : 0);
    fill.variance[i] = fill.variance[count - 1 - i] = filter.variance * std::max(sum, 1.0) / error;
  }
  return fill;
}

}  // namespace loeve::banded
