#include "gp/solvers/banded/band_matrix.hpp"

#include <algorithm>
#include <cmath>

#include <utility>
#include "gp/solvers/banded/loops.hpp"

namespace loeve::banded {
namespace {

/// A pivot below this share of its diagonal entry is rounding error, and might be negative.
constexpr double kLeastPivotShare = 1e-14;
/// Rows as short as a spline's cost less than a call of the vector loops.
constexpr int64_t kNarrow = 4;

}  // namespace

BandMatrix::BandMatrix(std::span<const int64_t> widths) {
  for (const int64_t count : widths) starts_.push_back(starts_.back() + count);
  entries_.resize(starts_.back());
}

void BandMatrix::factorise() {
  std::vector<double> least(size());
  for (int64_t i = 0; i < size(); ++i) least[i] = kLeastPivotShare * row(i)[0];
  for (int64_t i = 0; i < size(); ++i) {
    double* const u = row(i);
    u[0] = std::sqrt(std::max(u[0], least[i]));
    const double inverse_pivot = 1 / u[0];
    for (int64_t k = 1; k < width(i); ++k) u[k] *= inverse_pivot;
    if (width(i) > kNarrow) {
      loops::eliminate(u, width(i), entries_.data(), &starts_[i]);
      continue;
    }
    for (int64_t k = 1; k < width(i); ++k) {
      for (int64_t j = k; j < width(i); ++j) row(i + k)[j - k] -= u[k] * u[j];
    }
  }
}

double BandMatrix::log_determinant() const {
  double sum = 0;
  double product = 1;
  for (int64_t i = 0; i < size(); ++i) {
    // A logarithm costs as much as a short row does, so it is taken only when it must be.
    product *= row(i)[0];
    if (product > 1e100 || product < 1e-100) sum += std::log(std::exchange(product, 1));
  }
  return sum + std::log(product);
}

void BandMatrix::solve_transposed(std::span<double> values) const {
  for (int64_t i = 0; i < size(); ++i) {
    values[i] /= row(i)[0];
    if (width(i) > kNarrow) {
      loops::add_scaled(-values[i], row(i) + 1, values.data() + i + 1, width(i) - 1);
      continue;
    }
    for (int64_t k = 1; k < width(i); ++k) values[i + k] -= values[i] * row(i)[k];
  }
}

void BandMatrix::solve(std::span<double> values) const {
  for (int64_t i = size() - 1; i >= 0; --i)
    values[i] =
        (values[i] - loops::dot(row(i) + 1, values.data() + i + 1, width(i) - 1)) / row(i)[0];
}

BandMatrix BandMatrix::inverse() const {
  BandMatrix result;
  result.starts_ = starts_;
  result.entries_.resize(entries_.size());
  for (int64_t i = size() - 1; i >= 0; --i) {
    const double* const u = row(i);
    double* const z = result.row(i);
    for (int64_t k = 1; k < width(i); ++k) {
      const double* const below = result.row(i + k);
      z[k] -= loops::dot(below, u + k, width(i) - k) / u[0];
      loops::add_scaled(-u[k] / u[0], below + 1, z + k + 1, width(i) - k - 1);
    }
    z[0] = (1 / u[0] - loops::dot(u + 1, z + 1, width(i) - 1)) / u[0];
  }
  return result;
}

}  // namespace loeve::banded
