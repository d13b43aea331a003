#include "data/collector.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/covariates.hpp"
#include "data/dataset.hpp"
#include "data/signal_test.hpp"

namespace loeve {

/// Each thread's cells take 8 MB, and the file cannot feed more threads than this.
constexpr size_t kMostCellThreads = 8;

namespace {

std::vector<Covariate> with_categories_of(std::vector<Covariate> known,
                                          const std::vector<Covariate>& more) {
  if (known.empty()) return more;
  for (size_t c = 0; c < known.size() && c < more.size(); ++c) {
    for (const std::string& word : more[c].categories) {
      if (std::ranges::count(known[c].categories, word) == 0) known[c].categories.push_back(word);
    }
    if (known[c].categories.size() > limits::kCategories)
      fail("the covariate {} has over {} different words, the limit for a category; group them",
           shown(known[c].name), limits::kCategories);
  }
  return known;
}

}  // namespace

void Collector::add(std::span<const Dataset> batches) {
  for (; !batches.empty() && cells_.empty(); batches = batches.subspan(1)) {
    append(batches[0]);
    const bool plain = data_.schema.x.size() == 1 && data_.y_err.empty() && data_.series.empty() &&
                       data_.covariates.empty() && data_.limit.empty();
    if (plain && data_.y.size() > most_rows_ && std::exchange(holds_signals_, false) &&
        is_signal(data_.y))
      most_rows_ = limits::kRowsInMemory;
    if (batches[0].cells || (plain && data_.y.size() > most_rows_)) {
      const auto [x, y] = origin_ ? *origin_ : std::array{data_.x[0], data_.y[0]};
      cells_.assign(std::min(thread_count(), kMostCellThreads), Cells(x, y));
      cells_[0].add(std::exchange(data_.x, {}), std::exchange(data_.y, {}));
      data_.utc_offset = {};
      if (batches[0].cells) cells_[0].merge(*batches[0].cells);
    } else if (most_rows_ != SIZE_MAX && data_.schema.x.size() > 1 &&
               data_.size() > limits::kFieldRows) {
      fail("the field has over {} rows, the limit for a field; crop it, or average its cells",
           limits::kFieldRows);
    } else if (data_.size() > limits::kRowsInMemory) {
      fail(
          "the data have over {} rows, the limit for rows held in memory; only one series without "
          "error bars streams, so thin or average the rows",
          limits::kRowsInMemory);
    }
  }
  if (batches.empty()) return;
  if (std::ranges::any_of(batches, [](const Dataset& batch) { return !batch.limit.empty(); }))
    fail(
        "a limit such as <2 comes after row {}, from where the rows are summed; set `noise=robust` "
        "to hold them all",
        most_rows_);
  for_each_in_parallel(cells_.size(), [&](size_t thread) {
    for (size_t i = thread; i < batches.size(); i += cells_.size()) {
      cells_[thread].add(batches[i].x, batches[i].y);
      if (batches[i].cells) cells_[thread].merge(*batches[i].cells);
    }
  });
}

void Collector::append(const Dataset& batch) {
  const size_t before = data_.size();
  const auto extend = [&](auto& values, const auto& more) {
    if (values.empty() && more.empty()) return;
    values.resize(before);
    values.insert(values.end(), more.begin(), more.end());
    values.resize(before + batch.size());
  };
  extend(data_.limit, batch.limit);
  extend(data_.utc_offset, batch.utc_offset);
  std::vector<Covariate> covariates =
      with_categories_of(data_.schema.covariates, batch.schema.covariates);
  if (batch.size() > 0)
    std::ranges::copy(covariates_as(batch, covariates), std::back_inserter(data_.covariates));
  data_.schema = batch.schema;
  data_.schema.covariates = std::move(covariates);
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
  // The first category is the one that the others are measured from, whatever the rows' order.
  std::vector<Covariate> sorted = data_.schema.covariates;
  for (Covariate& covariate : sorted) std::ranges::sort(covariate.categories);
  data_.covariates = covariates_as(data_, sorted);
  data_.schema.covariates = sorted;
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
  if (intervals.empty()) return {.series_names = data.series_names, .schema = data.schema};
  return take_rows(data, [&](size_t row) {
    const double x = data.x[row * data.schema.x.size()];
    return std::ranges::any_of(intervals, [&](auto gap) { return gap[0] < x && x < gap[1]; });
  });
}

}  // namespace loeve
