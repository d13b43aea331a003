#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <functional>
#include <mutex>
#include <string>

#include "core/files.hpp"
#include "core/json.hpp"
#include "core/numerics/tensors.hpp"
#include "loeve/loeve.hpp"
#include "paths.hpp"

namespace loeve {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// The largest absolute difference; NaN if either side has one.
double gap(const Tensor& a, const Tensor& b);

/// The message of the `InputError` that `action` throws.
std::string refusal(const std::function<void()>& action);

Tensor even(double from, double to, int64_t count);
Dataset grid_points(double from, double to, int64_t count);

/// y = signal(x) + noise_sd(x)·noise
Dataset noisy(const Tensor& x, const Tensor& signal, const Tensor& noise_sd, uint64_t seed = 0);

/// sin(x) + 0.1·noise at 200 points of [0, 20].
Dataset wave(double noise_sd = 0.1);

/// Curves about a mean of 2 + x/2, each with an offset and a slow sine of its own.
Dataset visits(int64_t curves, int64_t most_visits, uint64_t seed = 0);

/// A model with settings that make it quick.
Options quick(const std::string& model);

std::string csv_of(const Dataset& data);

/// Collects warnings, and can stop the work after some progress.
class Recorder : public Monitor {
 public:
  void warn(const std::string& message) override;
  void progress(const std::string& stage, int64_t done, int64_t total, double loss) override;
  bool stop_requested() override;

  std::string warnings;
  int64_t reports = 0;
  int64_t stop_after = INT64_MAX;

 private:
  std::mutex mutex_;
};

/// A folder that lives as long as the object.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string operator/(const std::string& name) const { return (path_ / name).string(); }
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view bytes) const;

  struct Ran {
    int status;
    std::string out;
    std::string err;
  };
  /// Runs a shell command in this folder, with the built program on the PATH.
  Ran run(const std::string& command) const;

 private:
  fs::path path_;
};

/// The numbers of CSV text below its header, if it has one.
Tensor numbers_of(const std::string& csv, bool has_header = true);

inline std::string source_file(const std::string& name) {
  return (fs::path(kSourceFolder) / name).string();
}

}  // namespace loeve
