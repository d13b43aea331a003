#pragma once

#include <filesystem>
#include <map>
#include "core/communicator.hpp"
#include "loeve/dataset.hpp"
#include "loeve/monitor.hpp"

namespace loeve {

/// The rows of a data set by their series. It keeps a reference to the data.
class SeriesIndex {
 public:
  explicit SeriesIndex(const Dataset& data);

  const std::vector<std::string>& names() const { return data_.series_names; }
  const std::vector<int64_t>& rows_of(size_t series) const { return rows_[series]; }
  /// As one series without a name. It has no rows if the data have none of that name.
  Dataset at(const std::string& name) const;

 private:
  const Dataset& data_;
  std::vector<std::vector<int64_t>> rows_;
  std::map<std::string_view, size_t> numbers_;
};

/// The model file of each series, by its name and in order.
using SeriesFiles = std::vector<std::pair<std::string, std::filesystem::path>>;

/// The reason for each series that failed, by its name.
using Failures = std::map<std::string, std::string>;

/// Calls `work` for each name, shared among threads and ranks, and then `deliver` with the bytes
/// that it gave, in order and on the leader alone. A few results are held at a time. An
/// `InputError` fails only its own series. Warnings get the series' name in front.
Failures for_each_series(
    const std::vector<std::string>& names,
    const std::function<std::string(size_t series, Monitor&)>& work,
    const std::function<void(size_t series, const std::string& bytes)>& deliver, Monitor& monitor,
    Communicator& ranks = Communicator::alone());

}  // namespace loeve
