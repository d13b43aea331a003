#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace loeve {

/// A series of any length in bounded memory: moments of its rows in equal cells along x.
///
/// Cell i covers [i, i + 1)·width past the origin, and δ is a row's offset from its cell's centre,
/// in widths. The width is a power of two, so that when the range outgrows the cells they merge
/// exactly in pairs.
class Cells {
 public:
  static constexpr int kMoments = 7;
  static constexpr int64_t kDefaultCount = 65536;

  /// Two cache lines. `y` stands for the row's y less `y_origin()`.
  struct alignas(64) Cell {
    std::array<double, kMoments + 1> of_one{};  ///< Σ δᵖ, and one unused.
    std::array<double, kMoments + 1> of_y{};    ///< Σ y·δᵖ, and last Σ y².

    double count() const { return of_one[0]; }
    double squares() const { return of_y[kMoments]; }
  };

  /// The origins are a typical row. Cells that share them can be merged.
  Cells(double x_origin, double y_origin, int64_t count = kDefaultCount);

  void add(std::span<const double> x, std::span<const double> y);
  void merge(const Cells& other);

  /// The cells from the first to the last that holds a row.
  std::span<const Cell> occupied() const;
  /// The centre of the first occupied cell, less `x_origin()`.
  double first_centre() const;
  double width() const { return width_; }
  double x_origin() const { return x_origin_; }
  double y_origin() const { return y_origin_; }
  double x_min() const { return x_min_; }
  double x_max() const { return x_max_; }
  int64_t rows() const { return rows_; }

  /// All of it as numbers, to pass between processes.
  std::vector<double> packed() const;
  static Cells unpacked(std::span<const double> numbers);

 private:
  int64_t index(double x, double width) const;
  void cover(double low, double high, double least_width);
  void absorb(std::span<const Cell> cells, int64_t first, double width);

  double x_origin_;
  double y_origin_;
  double x_min_ = std::numeric_limits<double>::infinity();
  double x_max_ = -std::numeric_limits<double>::infinity();
  double width_ = 0;
  int64_t first_ = 0;  ///< The index of `cells_[0]`.
  int64_t rows_ = 0;
  std::vector<Cell> cells_;
};

}  // namespace loeve
