#include "models/evolutionary/base/clicks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace loeve::banded {
namespace {

/// Real signals have heavier tails than the model, and a clean one must keep its rows.
constexpr double kLeastClickSds = 6;
/// It bounds the memory of the columns.
constexpr int64_t kCellsAtOnce = 4096;

}  // namespace

Suspects suspects_of_clicks(const Cascade& cascade, std::span<const double> filled,
                            std::span<const double> recorded) {
  const int64_t count = std::ssize(filled);
  const int64_t width = order_of(cascade) + 1;
  std::vector<double> innovations(filled.begin(), filled.end());
  whiten(cascade, 0, innovations);
  innovations.resize(count + width);

  // With the precision Q = CᵀC, a cell that is left out is off by (Qy)ᵢ / Qᵢᵢ.
  Suspects found;
  std::vector<double> surprises;
  for (int64_t first = 0; first < count; first += kCellsAtOnce) {
    std::vector<int64_t> cells(std::min(kCellsAtOnce, count - first));
    std::iota(cells.begin(), cells.end(), first);
    const std::vector<double> all = columns(cascade, {0, count}, cells);
    for (const int64_t i : cells) {
      const double* const column = &all[(i - first) * width];
      const double variance = 1 / loops::dot(column, column, width);
      const double miss = loops::dot(column, &innovations[i], width) * variance;
      found.mean.push_back(filled[i] - miss);
      found.variance.push_back(variance);
      surprises.push_back(std::max(std::abs(miss) / std::sqrt(variance), std::abs(innovations[i])));
    }
  }
  for (int64_t i = 0; i < count; ++i) {
    const double sds = std::abs(recorded[i] - found.mean[i]) / std::sqrt(found.variance[i]);
    const auto is_outdone = [&] {
      return *std::max_element(surprises.begin() + std::max<int64_t>(i - width, 0),
                               surprises.begin() + std::min(i + width, count)) > sds * (1 + 1e-6);
    };
    if (sds < kLeastClickSds || is_outdone()) found.variance[i] = HUGE_VAL;
  }
  return found;
}

}  // namespace loeve::banded
