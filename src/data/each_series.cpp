#include "data/each_series.hpp"

#include <cmath>
#include <mutex>
#include "core/fail.hpp"
#include "core/packing.hpp"
#include "core/parallel.hpp"
#include "core/stop_only.hpp"
#include "core/text.hpp"
#include "data/dataset.hpp"

namespace loeve {
namespace {

/// Enough series for each thread that a slow one does not keep the others waiting for long.
constexpr size_t kSeriesInBatch = 128;

}  // namespace

SeriesIndex::SeriesIndex(const Dataset& data) : data_(data), rows_(data.series_names.size()) {
  for (size_t row = 0; row < data.series.size(); ++row)
    rows_[data.series[row]].push_back(static_cast<int64_t>(row));
  for (size_t i = 0; i < rows_.size(); ++i) numbers_[data.series_names[i]] = i;
}

Dataset SeriesIndex::at(const std::string& name) const {
  const auto found = numbers_.find(name);
  Dataset one = unnamed_rows_at(
      data_, found == numbers_.end() ? std::span<const int64_t>() : rows_[found->second]);
  one.schema.series.clear();
  one.schema.channels.clear();
  return one;
}

Failures for_each_series(
    const std::vector<std::string>& names,
    const std::function<std::string(size_t series, Monitor&)>& work,
    const std::function<void(size_t series, const std::string& bytes)>& deliver, Monitor& monitor,
    Communicator& ranks) {
  Failures failures;
  const size_t batch = kSeriesInBatch * ranks.size();
  for (size_t first = 0; first < names.size(); first += batch) {
    const size_t count = std::min(batch, names.size() - first);
    const std::pair<size_t, size_t> mine = ranks.share_of(count);
    Json results = Json::object();
    std::mutex adding;
    for_each_in_parallel(mine.second - mine.first, [&](size_t task) {
      if (monitor.stop_requested()) throw Interrupted();
      const size_t series = first + mine.first + task;
      NamedMonitor named(monitor, names[series]);
      Json result;
      try {
        const std::string bytes = work(series, named);
        result = Json::binary({bytes.begin(), bytes.end()});
      } catch (const InputError& error) {
        result = error.what();
      }
      const std::lock_guard lock(adding);
      results[std::to_string(series)] = std::move(result);
      monitor.progress(
          "fitting each series",
          static_cast<int64_t>(std::min(first + results.size() * ranks.size(), names.size())),
          std::ssize(names), std::nan(""));
    });
    if (ranks.size() > 1) results = merged_over(ranks, results);
    for (size_t series = first; series < first + count; ++series) {
      const Json& result = results[std::to_string(series)];
      if (result.is_string()) failures[names[series]] = result;
      if (result.is_binary() && ranks.is_leader())
        deliver(series, {result.get_binary().begin(), result.get_binary().end()});
    }
  }
  return failures;
}

}  // namespace loeve
