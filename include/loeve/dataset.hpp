#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "loeve/monitor.hpp"

namespace loeve {

/// Which files and columns to read. An empty text, or a negative number, means "detect it".
/// Each field is the config key `data.<field>`, described in docs/config.md.
struct DataOptions {
  std::vector<std::string> files;
  std::vector<std::string> x;
  std::string y;
  std::string y_err;
  std::string series;
  std::vector<std::string> missing;
  std::vector<std::array<double, 2>> holdout;
  bool wide = false;
  bool matrix = false;
  std::string encoding;
  std::string separator;
  std::string decimal;
  std::string date_order;
  std::string header;
  int64_t skip_lines = -1;
  bool accounting = false;
  std::vector<std::string> covariates;
  std::string each;
  std::vector<std::string> time;
  bool across = false;
  std::string sheet;
  std::string channel;
  bool pool = false;
};

/// An input column. A date's value is in seconds since 1970-01-01 UTC.
struct Input {
  std::string name = "x";
  bool is_date = false;
  bool is_zoned = false;  ///< The file gave time zones, so dates are written with a `Z`.
};

/// A column that enters the mean. It holds numbers, or indices into `categories` if there are any.
struct Covariate {
  std::string name;
  std::vector<std::string> categories;
};

/// The names of a data set's columns. `y_err` and `series` are empty where there is none.
struct Schema {
  std::vector<Input> x = {Input{}};
  std::string y = "y";
  std::string y_err;
  std::string series;
  std::vector<Covariate> covariates;
  /// If there are any, the series of these names are related channels, and no curves.
  std::vector<std::string> channels;
};

class Cells;

/// Rows in the user's units. For one series in memory, fill `x` and `y`.
struct Dataset {
  std::vector<double> x;        ///< Row after row, with a value for each input.
  std::vector<double> y;        ///< Empty for points to predict at.
  std::vector<double> y_err;    ///< Standard deviations; may be empty.
  std::vector<int64_t> series;  ///< Each row's index in `series_names`; may be empty.
  std::vector<std::string> series_names;
  Schema schema;
  /// Stands for the rows of a series that is too long to hold. The vectors are then empty.
  std::shared_ptr<const Cells> cells;
  /// Row after row, with a value for each of the schema's. A number that is missing is NaN.
  std::vector<double> covariates;
  /// −1 where y is an upper limit, as in "<2", +1 where it is a lower one, and else 0. May be
  /// empty.
  std::vector<int8_t> limit;
  /// How many seconds the local clock was ahead of UTC at each row's date. May be empty.
  std::vector<double> utc_offset;

  /// The rows held in the vectors.
  size_t size() const { return x.size() / schema.x.size(); }
};

/// Reads every usable row of `options.files` into memory. `options.holdout` is left to `train`.
Dataset read_dataset(const DataOptions& options, Monitor& monitor = Monitor::silent());

}  // namespace loeve
