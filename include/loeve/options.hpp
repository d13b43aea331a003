#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "loeve/dataset.hpp"
#include "loeve/network_options.hpp"

namespace loeve {

/// Zero means "choose it from the data".
struct GridOptions {
  double cutoff = 0;
  int64_t features = 0;
  int64_t max_features = 511;
  double padding = 0.5;
};

struct TrainingOptions {
  int64_t iterations = 2000;
  double learning_rate = 0.01;
  double clip_norm = 1;
  double initial_noise_variance = 1;
  bool early_stopping = false;
  int64_t patience = 150;
  double checkpoint_seconds = 2;
};

struct MixtureOptions {
  int64_t max_peaks = 8;
  bool envelopes = true;
};

/// For the networks that learn a spectrum that changes along x.
struct EvolutionaryOptions {
  int64_t networks = 2;
  int64_t order = 0;
  std::vector<int64_t> hidden = {64, 64};
  int64_t rank = 32;
  int64_t harmonics = 32;
  double prior_sd = 1;
  double learning_rate = 0.003;
  int64_t patience = 40;
};

/// Every setting of a run. Each field is the config key of its name; docs/config.md lists them.
struct Options {
  std::string model = "auto";
  int64_t seed = 0;
  int64_t threads = 0;
  bool standardise = true;
  DataOptions data;
  GridOptions grid;
  NetworkOptions network;
  TrainingOptions training;
  MixtureOptions mixture;
  std::string kernel;  ///< A known kernel, as JSON text.
  std::string out;
  bool resume = false;
  bool quiet = false;
  std::string noise = "auto";
  std::string transform = "auto";
  std::vector<std::string> periods;
  std::string timezone;
  bool sphere = false;
  bool race_network = false;
  bool report = true;
  EvolutionaryOptions evolutionary;
  std::string bounds;
  double wrap = 0;
  bool rising = false;
  std::string holidays;
  std::vector<std::string> holiday_dates;

  /// Reads a JSON config. Its paths are taken as relative to the file.
  static Options from_file(const std::filesystem::path& path);

  /// Sets one key from text, as `--set training.iterations=500` does.
  void set(const std::string& key, const std::string& value);

  /// Throws an `InputError` that names the first key with a wrong value. `train` calls it.
  void validate() const;
};

}  // namespace loeve
