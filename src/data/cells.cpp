#include "data/cells.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "data/cell_kernels.hpp"

namespace loeve {
namespace {

using Moments = std::array<double, Cells::kMoments + 1>;

/// Adds the moments of δ′ = shift + scale·δ to `to`, given those of δ.
void add_shifted(Moments from, double scale, double shift, Moments& to) {
  double power = 1;
  for (int p = 0; p < Cells::kMoments; ++p, power *= scale) from[p] *= power;
  // Each sweep is one row of Pascal's triangle.
  for (int sweep = 1; sweep < Cells::kMoments; ++sweep) {
    for (int p = Cells::kMoments - 1; p >= sweep; --p) from[p] += shift * from[p - 1];
  }
  for (size_t p = 0; p < to.size(); ++p) to[p] += from[p];
}

constexpr size_t kPackedFields = 7;

}  // namespace

Cells::Cells(double x_origin, double y_origin, int64_t count)
    : x_origin_(x_origin), y_origin_(y_origin), cells_(static_cast<size_t>(count)) {}

int64_t Cells::index(double x, double width) const {
  return static_cast<int64_t>(std::floor((x - x_origin_) / width));
}

void Cells::cover(double low, double high, double least_width) {
  low = std::min(low, x_min_);
  high = std::max(high, x_max_);
  const auto count = std::ssize(cells_);
  // The origin counts as covered, so that the width follows from the whole range alone, however
  // the rows were shared out.
  const double reach = std::max(high, x_origin_) - std::min(low, x_origin_);
  const double needed = std::max(reach / static_cast<double>(count - 2), 1e-300);
  const double width = std::max({width_, least_width, std::exp2(std::ceil(std::log2(needed)))});
  if (width != width_ || index(low, width) < first_ || index(high, width) >= first_ + count) {
    const std::vector<Cell> before = std::exchange(cells_, std::vector<Cell>(cells_.size()));
    const int64_t spare = count - 1 - (index(high, width) - index(low, width));
    const int64_t first_before = std::exchange(first_, index(low, width) - spare / 2);
    const double width_before = std::exchange(width_, width);
    if (rows_ > 0) absorb(before, first_before, width_before);
  }
  x_min_ = low;
  x_max_ = high;
}

void Cells::absorb(std::span<const Cell> cells, int64_t first, double width) {
  const double scale = width / width_;
  for (int64_t i = 0; i < std::ssize(cells); ++i) {
    if (cells[i].count() == 0) continue;
    const double centre = (static_cast<double>(first + i) + 0.5) * scale;
    const double lower_edge = std::floor(centre);
    Cell& target = cells_[static_cast<int64_t>(lower_edge) - first_];
    add_shifted(cells[i].of_one, scale, centre - lower_edge - 0.5, target.of_one);
    add_shifted(cells[i].of_y, scale, centre - lower_edge - 0.5, target.of_y);
  }
}

void Cells::add(std::span<const double> x, std::span<const double> y) {
  if (x.empty()) return;
  const auto [low, high] = range_of(x);
  cover(low, high, 0);
  add_to_cells(x, y, {x_origin_, y_origin_, 1 / width_, first_}, cells_.data());
  rows_ += std::ssize(x);
}

void Cells::merge(const Cells& other) {
  if (other.rows_ == 0) return;
  cover(other.x_min_, other.x_max_, other.width_);
  absorb(other.cells_, other.first_, other.width_);
  rows_ += other.rows_;
}

std::span<const Cells::Cell> Cells::occupied() const {
  const int64_t low = index(x_min_, width_);
  return std::span(cells_).subspan(low - first_, index(x_max_, width_) - low + 1);
}

double Cells::first_centre() const {
  return (static_cast<double>(index(x_min_, width_)) + 0.5) * width_;
}

std::vector<double> Cells::packed() const {
  std::vector<double> numbers = {x_origin_,
                                 y_origin_,
                                 x_min_,
                                 x_max_,
                                 width_,
                                 static_cast<double>(first_),
                                 static_cast<double>(rows_)};
  for (const Cell& cell : cells_) {
    numbers.insert(numbers.end(), cell.of_one.begin(), cell.of_one.end());
    numbers.insert(numbers.end(), cell.of_y.begin(), cell.of_y.end());
  }
  return numbers;
}

Cells Cells::unpacked(std::span<const double> numbers) {
  const std::span<const double> moments = numbers.subspan(kPackedFields);
  Cells cells(numbers[0], numbers[1], static_cast<int64_t>(moments.size_bytes() / sizeof(Cell)));
  cells.x_min_ = numbers[2];
  cells.x_max_ = numbers[3];
  cells.width_ = numbers[4];
  cells.first_ = static_cast<int64_t>(numbers[5]);
  cells.rows_ = static_cast<int64_t>(numbers[6]);
  std::memcpy(static_cast<void*>(cells.cells_.data()), moments.data(), moments.size_bytes());
  return cells;
}

}  // namespace loeve
