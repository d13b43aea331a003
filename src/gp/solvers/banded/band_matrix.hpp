#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace loeve::banded {

/// A symmetric positive definite matrix, kept as each row from its diagonal to the right. No row
/// ends before the one above it, so Cholesky's factor and the entries of the inverse that are kept
/// need no others.
class BandMatrix {
 public:
  BandMatrix() = default;
  /// Of zeros.
  explicit BandMatrix(std::span<const int64_t> widths);

  int64_t size() const { return std::ssize(starts_) - 1; }
  int64_t width(int64_t i) const { return starts_[i + 1] - starts_[i]; }
  double* row(int64_t i) { return &entries_[starts_[i]]; }
  const double* row(int64_t i) const { return &entries_[starts_[i]]; }

  /// Replaces the matrix by the upper triangular U with UᵀU equal to it. The rest are for U.
  void factorise();
  double log_determinant() const;
  /// U⁻ᵀ·values and U⁻¹·values, in place.
  void solve_transposed(std::span<double> values) const;
  void solve(std::span<double> values) const;
  /// (UᵀU)⁻¹ within the band, by Takahashi's recursion.
  BandMatrix inverse() const;

 private:
  std::vector<int64_t> starts_ = {0};
  std::vector<double> entries_;
};

}  // namespace loeve::banded
