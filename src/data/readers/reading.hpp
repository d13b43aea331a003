#pragma once

#include <cstdint>
#include <set>

#include <cmath>
#include "core/json.hpp"
#include "data/collector.hpp"
#include "data/readers/text/columns.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// The least and the greatest value of a column, and its sum.
struct ColumnSummary {
  double min = HUGE_VAL;
  double max = -HUGE_VAL;
  long double sum = 0;
};

/// All that came of reading a list of files.
struct Reading {
  Dataset data;
  Dataset held_out;  ///< The rows inside `DataOptions::holdout`.
  int64_t rows = 0;  ///< Of both.
  int64_t skipped = 0;
  std::vector<ColumnSummary> x;
  ColumnSummary y;
  uint32_t checksum = 0;  ///< Of the usable values, in their order.
  Json files = Json::array();
  Dataset blank;  ///< The rows that lack only their y, under `Purpose::keeps_blanks`.
  /// Under `DataOptions::each` or `channel`, every series that has a line, usable or not.
  std::set<std::string> series_names;
};

/// The files that one rank of a communicator reads, and what all ranks agree on. By default, every
/// file.
struct FileShare {
  size_t first = 0;
  size_t end = SIZE_MAX;
  std::optional<Schema> schema;
  Collector::Origin origin;
};

/// Reads `options.files` as one table. A plain series of over `most_rows` comes back as cells.
Reading read_files(const DataOptions& options, const Purpose& purpose, size_t most_rows,
                   Monitor& monitor, const FileShare& share = {});

/// What every table goes through once it is whole, from a file or from Python. Markers of missing
/// values are taken out. For training, spellings are merged, and pooled series are refused if
/// `spare_columns` might name them.
void screen(Reading& reading, const DataOptions& options, const Purpose& purpose,
            const std::vector<std::string>& spare_columns, Monitor& monitor);

}  // namespace loeve
