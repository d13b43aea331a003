#include "data/collector.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"

namespace loeve {

/// Each thread's cells take 8 MB, and the file cannot feed more threads than this.
constexpr size_t kMostCellThreads = 8;

void Collector::add(std::span<const Dataset> batches) {
  for (; !batches.empty() && cells_.empty(); batches = batches.subspan(1)) {
    append(batches[0]);
    const bool plain = data_.schema.x.size() == 1 && data_.y_err.empty() && data_.series.empty();
    if (batches[0].cells || (plain && data_.y.size() > most_rows_)) {
      const auto [x, y] = origin_ ? *origin_ : std::array{data_.x[0], data_.y[0]};
      cells_.assign(std::min(thread_count(), kMostCellThreads), Cells(x, y));
      cells_[0].add(std::exchange(data_.x, {}), std::exchange(data_.y, {}));
      if (batches[0].cells) cells_[0].merge(*batches[0].cells);
    } else if (data_.size() > limits::kRowsInMemory) {
      fail(
          "the data have over {} rows, the limit for rows held in memory; only one series without "
          "error bars streams, so thin or average the rows",
          limits::kRowsInMemory);
    }
  }
  if (batches.empty()) return;
  for_each_in_parallel(cells_.size(), [&](size_t thread) {
    for (size_t i = thread; i < batches.size(); i += cells_.size()) {
      cells_[thread].add(batches[i].x, batches[i].y);
      if (batches[i].cells) cells_[thread].merge(*batches[i].cells);
    }
  });
}

void Collector::append(const Dataset& batch) {
  data_.schema = batch.schema;
  data_.x.insert(data_.x.end(), batch.x.begin(), batch.x.end());
  data_.y.insert(data_.y.end(), batch.y.begin(), batch.y.end());
  data_.y_err.insert(data_.y_err.end(), batch.y_err.begin(), batch.y_err.end());
  std::vector<int64_t> renumbered(batch.series_names.size(), -1);
  for (const int64_t index : batch.series) {
    if (renumbered[index] < 0) {
      const auto [entry, is_new] = series_.try_emplace(batch.series_names[index], series_.size());
      if (is_new) data_.series_names.push_back(entry->first);
      renumbered[index] = entry->second;
    }
    data_.series.push_back(renumbered[index]);
  }
}

Dataset Collector::take() {
  for (size_t i = 1; i < cells_.size(); ++i) cells_[0].merge(cells_[i]);
  if (!cells_.empty()) data_.cells = std::make_shared<Cells>(std::move(cells_[0]));
  cells_.clear();
  return std::move(data_);
}

Cells cells_of(std::span<const double> x, std::span<const double> y, int64_t count) {
  const size_t threads = std::min(thread_count(), kMostCellThreads);
  std::vector<std::optional<Cells>> parts(threads);
  for_each_in_parallel(threads, [&](size_t thread) {
    Cells& cells = parts[thread].emplace(x[0], y[0], count);
    const size_t first = x.size() * thread / threads;
    const size_t size = x.size() * (thread + 1) / threads - first;
    cells.add(x.subspan(first, size), y.subspan(first, size));
  });
  for (size_t i = 1; i < threads; ++i) parts[0]->merge(*parts[i]);
  return std::move(*parts[0]);
}

Dataset hold_out(Dataset& data, std::span<const std::array<double, 2>> intervals) {
  std::array<Dataset, 2> parts;  // Kept, held out.
  for (Dataset& part : parts) {
    part.schema = data.schema;
    part.series_names = data.series_names;
  }
  if (intervals.empty()) return parts[1];
  const size_t inputs = data.schema.x.size();
  for (size_t row = 0; row < data.size(); ++row) {
    const double* x = &data.x[row * inputs];
    const bool inside =
        std::ranges::any_of(intervals, [&](auto gap) { return gap[0] < *x && *x < gap[1]; });
    Dataset& part = parts[inside ? 1 : 0];
    part.x.insert(part.x.end(), x, x + inputs);
    part.y.push_back(data.y[row]);
    if (!data.y_err.empty()) part.y_err.push_back(data.y_err[row]);
    if (!data.series.empty()) part.series.push_back(data.series[row]);
  }
  parts[0].cells = data.cells;
  data = std::move(parts[0]);
  return std::move(parts[1]);
}

}  // namespace loeve
