#pragma once

#include <optional>

#include "cli/commands.hpp"
#include "loeve/inference/fit.hpp"
#include "loeve/spectra/known.hpp"

namespace loeve::cli {

/// What a command works on: a trained model, or the known kernel of a config.
struct Source {
  std::optional<Fit> fit;
  std::vector<KnownKernel> known;  ///< One for each input.
  Schema schema;
  /// How to read files for it: the flags, with training's missing values, date order and signs.
  DataOptions reading;
};

/// A run, with the curves of `--given`.
Source open_run(const Arguments& arguments, Console& console);

/// A run or a config.
Source open_source(const Arguments& arguments, Console& console);

/// Reads files that have the columns of training, y included.
Dataset read_observations(const Source& source, const std::vector<std::string>& files,
                          Console& console);

}  // namespace loeve::cli
