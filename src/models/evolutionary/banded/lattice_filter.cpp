#include "models/evolutionary/banded/lattice_filter.hpp"

#include <algorithm>
#include <cmath>

namespace loeve::banded {
namespace {

/// Columns within so many cells share one table of rotations, which should stay in the cache.
constexpr int64_t kCellsInTable = 192;

using loops::kLanes;

/// One lattice filter written out over a window of cells, for the response to many impulses.
class TabulatedFilter {
 public:
  /// Pairs that would begin before the cell `start` are not rotated.
  TabulatedFilter(const LatticeFilter& filter, Stretch window, int64_t start)
      : window_(window),
        order_(filter.order()),
        inverse_sd_(filter.inverse_sd(window)),
        sinh_(order_ * window.count),
        cosh_(sinh_.size(), 1.0) {
    const int64_t skipped = std::max<int64_t>(start - window.first, 0);
    for (int64_t m = 1, at = skipped; m <= order_; ++m, at += window.count)
      filter.stage(m, {window.first + skipped, window.count - skipped}, &sinh_[at], &cosh_[at]);
  }

  /// Filters the responses to impulses at `kLanes` cells in a row, (lags, lanes). The first lane's
  /// is zero outside `cells`. Gives the cells of its result.
  Stretch filter(Stretch cells, double* values) {
    const int64_t offset = cells.first - window_.first;
    for (int64_t lag = 0; lag < cells.count; ++lag) {
      for (int64_t lane = 0; lane < kLanes; ++lane)
        values[lag * kLanes + lane] *= inverse_sd_[offset + lag + lane];
    }
    backward_.assign(order_ * kLanes, 0.0);
    backward_.insert(backward_.end(), values, values + cells.count * kLanes);
    for (int64_t m = 1; m <= order_; ++m) {
      const int64_t at = (m - 1) * window_.count + offset - m;
      loops::rotate_lanes({&sinh_[at], &cosh_[at], cells.count + m},
                          {values, &backward_[(order_ - m) * kLanes]});
    }
    return {cells.first, cells.count + order_};
  }

 private:
  Stretch window_;
  int64_t order_;
  std::vector<double> inverse_sd_;
  std::vector<double> sinh_;
  std::vector<double> cosh_;
  std::vector<double> backward_;
};

}  // namespace

Knots::Knots(int64_t hop, int64_t count) : hop_(hop), count_(count), weights_(4 * hop) {
  for (int64_t i = 0; i < hop; ++i) {
    const double t = static_cast<double>(i) / static_cast<double>(hop);
    const double rest = 1 - t;
    weights_[i] = rest * rest * rest / 6;
    weights_[hop + i] = (4 - 3 * t * t * (1 + rest)) / 6;
    weights_[2 * hop + i] = (4 - 3 * rest * rest * (1 + t)) / 6;
    weights_[3 * hop + i] = t * t * t / 6;
  }
}

std::vector<double> LatticeFilter::inverse_sd(Stretch cells) const {
  std::vector<double> values(cells.count);
  knots.spread(log_sd.data(), cells, values.data());
  for (double& value : values) value = std::exp(-value);
  return values;
}

loops::Rotations LatticeFilter::stage(int64_t m, Stretch earlier, double* sinh_out,
                                      double* cosh_out) const {
  knots.spread(&sinh[(m - 1) * knots.count()], {earlier.first + m / 2, earlier.count}, sinh_out);
  loops::cosh_from_sinh(sinh_out, cosh_out, earlier.count);
  return {sinh_out, cosh_out, earlier.count};
}

double LatticeFilter::whiten(int64_t first, std::span<double> values) const {
  std::vector<double> backward;
  return whiten(first, values, backward);
}

double LatticeFilter::whiten(int64_t first, std::span<double> values,
                             std::vector<double>& backward) const {
  const int64_t n = std::ssize(values);
  std::vector<double> diagonal = inverse_sd({first, n});
  loops::multiply(diagonal.data(), values.data(), n);
  backward.assign(values.begin(), values.end());
  std::vector<double> s(n);
  std::vector<double> c(n);
  for (int64_t m = 1; m <= std::min(order(), n - 1); ++m) {
    loops::rotate(stage(m, {first, n - m}, s.data(), c.data()), {&values[m], backward.data()});
    loops::multiply(c.data(), &diagonal[m], n - m);
  }
  double log_determinant = 0;
  for (const double entry : diagonal) log_determinant += std::log(entry);
  return log_determinant;
}

int64_t order_of(const Cascade& cascade) {
  int64_t order = 0;
  for (const LatticeFilter& filter : cascade) order += filter.order();
  return order;
}

double whiten(const Cascade& cascade, int64_t first, std::span<double> values) {
  double log_determinant = 0;
  for (const LatticeFilter& filter : cascade) log_determinant += filter.whiten(first, values);
  return log_determinant;
}

std::vector<double> columns(const Cascade& cascade, Stretch process,
                            std::span<const int64_t> cells) {
  const int64_t order = order_of(cascade);
  std::vector<double> all(cells.size() * (order + 1));
  double* column = all.data();
  std::vector<double> lanes;
  for (auto cell = cells.begin(); cell != cells.end();) {
    const auto end = std::lower_bound(cell, cells.end(), *cell + kCellsInTable);
    std::vector<TabulatedFilter> tables;
    int64_t reach = end[-1] + kLanes;
    for (const LatticeFilter& filter : cascade) {
      const int64_t first = *cell - filter.order();
      tables.emplace_back(filter, Stretch{first, reach - first}, process.first);
      reach += filter.order();
    }
    while (cell != end) {
      lanes.assign(kLanes, 1.0);
      lanes.resize(kLanes * (order + 1));
      Stretch response{*cell, 1};
      for (TabulatedFilter& table : tables) response = table.filter(response, lanes.data());
      for (; cell != end && *cell < response.first + kLanes; ++cell, column += order + 1) {
        for (int64_t lag = 0; lag < std::min(order + 1, process.end() - *cell); ++lag)
          column[lag] = lanes[lag * kLanes + *cell - response.first];
      }
    }
  }
  return all;
}

std::vector<double> frozen_filter(const Cascade& cascade, int64_t cell) {
  const int64_t order = order_of(cascade);
  std::vector<double> impulse(2 * order + 1);
  impulse[order] = 1;
  for (const LatticeFilter& filter : cascade) {
    LatticeFilter frozen{Knots(order + 1, 1), {0.0}, std::vector<double>(filter.order())};
    filter.knots.spread(filter.log_sd.data(), {cell, 1}, frozen.log_sd.data());
    for (int64_t m = 0; m < filter.order(); ++m)
      filter.knots.spread(&filter.sinh[m * filter.knots.count()], {cell, 1}, &frozen.sinh[m]);
    frozen.whiten(0, impulse);
  }
  return {impulse.begin() + order, impulse.end()};
}

}  // namespace loeve::banded
