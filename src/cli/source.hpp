#pragma once

#include <optional>

#include <filesystem>
#include "cli/commands.hpp"
#include "data/each_series.hpp"
#include "loeve/fit.hpp"
#include "loeve/known.hpp"

namespace loeve::cli {

/// What a command works on: a trained model, or the known kernel of a config.
struct Source {
  std::optional<Fit> fit;
  std::vector<KnownKernel> known;  ///< One for each input.
  Schema schema;
  /// How to read files for it: the flags, with training's missing values, date order and signs.
  DataOptions reading;
  /// For a run with `--each`, the file of each series. `fit` is then the first.
  SeriesFiles each;
};

/// How to read further files that are written as these.
DataOptions reading_like(const DataOptions& data);

/// A run, with the curves of `--given`.
Source open_run(const Arguments& arguments, Console& console, bool takes_each = false);
/// A model in memory.
Source source_of(const Fit& fit, const Arguments& arguments);

/// A run or a config.
Source open_source(const Arguments& arguments, Console& console, bool takes_each = false);

/// Throws if a command that was given a run has flags that only training would use.
void check_not_training(const Arguments& arguments);

/// The same, but under `--y` the own model of that channel.
Source open_one_output(const Arguments& arguments, Console& console);

/// Reads files that have the columns of training, y included.
Dataset read_observations(const Source& source, const std::vector<std::string>& files,
                          Console& console);

}  // namespace loeve::cli
