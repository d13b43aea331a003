#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <map>
#include "cli/console.hpp"
#include "core/communicator.hpp"
#include "loeve/options.hpp"

namespace loeve::cli {

/// The command line as parsed. Each command reads the fields of its own flags.
struct Arguments {
  std::string source;  ///< The positional argument: a config, a run, or an experiment's name.
  std::vector<std::string> files;
  std::vector<std::string> missing;
  std::vector<std::string> assignments;                   ///< From `--set`.
  std::vector<std::pair<std::string, std::string>> keys;  ///< From flags, as key and JSON text.
  std::map<std::string, std::vector<std::string>>
      lists;  ///< From flags that may be repeated, by key.
  std::string out;
  std::string run;
  std::string step;
  std::string plot;
  std::string band;
  std::vector<std::string> quantiles;
  std::optional<int64_t> ahead;
  int64_t origins = 5;
  int64_t every = 0;
  std::vector<std::string> placed_origins;
  std::string forecasts;
  bool events = false;
  bool components = false;
  bool observed = false;
  bool refit = false;
  bool no_report = false;
  bool is_shared = false;     ///< Whether every rank has a part in the command.
  bool stands_alone = false;  ///< Whether it ignores MPI.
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
  bool over_time = false;
  bool mean = false;
  bool peak = false;
  bool schema = false;
  bool models = false;
  std::string channel;
  Communicator* ranks = &Communicator::alone();

  /// Whether the positional argument is a trained model, and no config.
  bool names_run() const;
  /// `options` with `--set` applied, and then the other flags.
  Options applied_to(Options options) const;
  /// The settings for training into `folder`, which may be empty: the config, and then the flags.
  Options training_options(const std::string& folder) const;
};

/// Ends a command whose other series were written. The failures have been printed.
struct SomeSeriesFailed {};

void train(const Arguments& arguments, Console& console);
void predict(const Arguments& arguments, Console& console);
void forecast(const Arguments& arguments, Console& console);
void fill(const Arguments& arguments, Console& console);
void smooth(const Arguments& arguments, Console& console);
void backtest(const Arguments& arguments, Console& console);
void anomalies(const Arguments& arguments, Console& console);
void update(const Arguments& arguments, Console& console);
void serve(const Arguments& arguments, Console& console);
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
