#include "models/evolutionary/banded/prior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace loeve::banded {
namespace {

/// A response that has stayed below this share of its peak for a filter's length is over.
constexpr double kDiedAway = 1e-15;

/// Follows a response, to tell when it has died away.
class Decay {
 public:
  void add(double value) {
    peak_ = std::max(peak_, std::abs(value));
    quiet_ = std::abs(value) < kDiedAway * peak_ ? quiet_ + 1 : 0;
  }
  int64_t quiet_cells() const { return quiet_; }

 private:
  double peak_ = 0;
  int64_t quiet_ = 0;
};

}  // namespace

Prior::Prior(const Cascade& cascade, Stretch process)
    : count_(process.count), width_(order_of(cascade) + 1) {
  std::vector<int64_t> cells(count_);
  std::iota(cells.begin(), cells.end(), process.first);
  columns_ = columns(cascade, process, cells);
}

void Prior::colour_cell(int64_t cell, std::span<double> values) const {
  const double* const column = &columns_[cell * width_];
  values[cell] /= column[0];
  loops::add_scaled(-values[cell], column + 1, values.data() + cell + 1,
                    std::min(width_, std::ssize(values) - cell) - 1);
}

void Prior::colour(std::span<double> values) const {
  for (int64_t cell = 0; cell < std::ssize(values); ++cell) colour_cell(cell, values);
}

Stretch Prior::covariance_with(int64_t first, std::span<const double> weights,
                               std::span<double> product) const {
  std::ranges::copy(weights, &product[first]);
  const int64_t end = first + std::ssize(weights);
  int64_t low = end;
  for (Decay decay; low > 0 && (low > first || decay.quiet_cells() < width_);) {
    const double* const column = &columns_[--low * width_];
    product[low] -=
        loops::dot(column + 1, product.data() + low + 1, std::min(width_, end - low) - 1);
    decay.add(product[low] /= column[0]);
  }
  int64_t high = low;
  for (Decay decay; high < count_ && (high < end || decay.quiet_cells() < width_); ++high) {
    colour_cell(high, product);
    decay.add(product[high]);
  }
  std::ranges::fill(product.subspan(high, std::min(width_, count_ - high)), 0.0);
  return {low, high - low};
}

std::vector<double> Prior::covariances(int64_t lags) const {
  // C K is upper triangular, which gives each row of K from the rows before it. `recent` is K among
  // the last cells, each in the place of its remainder.
  const int64_t kept = std::max(width_, lags);
  std::vector<double> recent(kept * kept);
  std::vector<double> next(kept);
  std::vector<double> table(count_ * lags);
  for (int64_t cell = 0; cell < count_; ++cell) {
    const double diagonal = columns_[cell * width_];
    const auto regressor = [&](int64_t lag) {
      return -columns_[(cell - lag) * width_ + lag] / diagonal;
    };
    const int64_t last_lag = std::min(width_ - 1, cell);
    std::ranges::fill(next, 0.0);
    for (int64_t lag = 1; lag <= last_lag; ++lag)
      loops::add_scaled(regressor(lag), &recent[(cell - lag) % kept * kept], next.data(), kept);
    const int64_t place = cell % kept;
    next[place] = 1 / (diagonal * diagonal);
    for (int64_t lag = 1; lag <= last_lag; ++lag)
      next[place] += regressor(lag) * next[(cell - lag) % kept];
    for (int64_t other = 0; other < kept; ++other)
      recent[place * kept + other] = recent[other * kept + place] = next[other];
    for (int64_t lag = 0; lag < lags && lag <= cell; ++lag)
      table[(cell - lag) * lags + lag] = next[(cell - lag) % kept];
  }
  return table;
}

}  // namespace loeve::banded
