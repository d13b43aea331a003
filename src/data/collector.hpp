#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "data/cells.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// Gathers batches of rows into one data set. A plain series (one input, no error bars) that
/// grows past `most_rows` goes on as `Cells`.
class Collector {
 public:
  using Origin = std::optional<std::array<double, 2>>;

  /// `origin` is the x and y about which cells are laid out; the first row's by default.
  /// With `holds_signals`, a series that is a signal is held up to the limit of the memory.
  explicit Collector(size_t most_rows = SIZE_MAX, Origin origin = {}, bool holds_signals = false)
      : most_rows_(most_rows), origin_(origin), holds_signals_(holds_signals) {}

  /// A batch may be cells itself, if they share the origin.
  void add(std::span<const Dataset> batches);
  Dataset take();

 private:
  void append(const Dataset& batch);

  size_t most_rows_;
  Origin origin_;
  bool holds_signals_;
  Dataset data_;
  std::unordered_map<std::string, int64_t> series_;
  std::vector<Cells> cells_;  ///< One for each thread.
};

/// The cells of a series in memory, summed on every thread.
Cells cells_of(std::span<const double> x, std::span<const double> y,
               int64_t count = Cells::kDefaultCount);

/// Removes the rows whose first input lies inside one of the open intervals, and returns them.
Dataset hold_out(Dataset& data, std::span<const std::array<double, 2>> intervals);

}  // namespace loeve
