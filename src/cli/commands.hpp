#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/console.hpp"
#include "core/communicator.hpp"
#include "loeve/training/options.hpp"

namespace loeve::cli {

/// The command line as parsed. Each command reads the fields of its own flags.
struct Arguments {
  std::string source;  ///< The positional argument: a config, a run, or an experiment's name.
  std::vector<std::string> files;
  std::vector<std::string> missing;
  std::vector<std::string> assignments;                   ///< From `--set`.
  std::vector<std::pair<std::string, std::string>> keys;  ///< From flags, as key and JSON text.
  std::string out;
  std::string at;
  std::string grid;
  std::string given;
  std::string format = "torchscript";
  std::string configs;
  double level = 0.95;
  int64_t count = 1;
  int64_t seed = 0;
  std::optional<int64_t> seeds;
  bool resume = false;
  bool quiet = false;
  bool derivative = false;
  bool prior = false;
  bool schema = false;
  Communicator* ranks = &Communicator::alone();

  /// `options` with `--set` applied, and then the other flags.
  Options applied_to(Options options) const;
};

void train(const Arguments& arguments, Console& console);
void predict(const Arguments& arguments, Console& console);
void evaluate(const Arguments& arguments, Console& console);
void sample(const Arguments& arguments, Console& console);
void kernel(const Arguments& arguments, Console& console);
void spectrum(const Arguments& arguments, Console& console);
void inspect(const Arguments& arguments, Console& console);
void export_model(const Arguments& arguments, Console& console);
void report(const Arguments& arguments, Console& console);
void reproduce(const Arguments& arguments, Console& console);
void keys(const Arguments& arguments, Console& console);
void completion(const Arguments& arguments, Console& console);

}  // namespace loeve::cli
