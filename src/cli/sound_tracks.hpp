#pragma once

#include <map>

#include "core/numerics/tensors.hpp"
#include "loeve/dataset.hpp"

namespace loeve::cli {

/// Gathers values for a WAV file. Each column of each series is a channel.
class SoundTracks {
 public:
  explicit SoundTracks(std::string path) : path_(std::move(path)) {}

  /// `values` is (points, columns).
  void add(const Dataset& points, const Tensor& values);
  std::string encoded() const;

 private:
  std::string path_;
  std::vector<double> seconds_;
  std::map<std::string, size_t> first_tracks_;
  std::vector<std::vector<float>> tracks_;
  int64_t samples_ = 0;
};

}  // namespace loeve::cli
