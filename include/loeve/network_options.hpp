#pragma once

#include <cstdint>
#include <vector>

namespace loeve {

/// The defaults are the paper's, for the solar series. docs/config.md describes each field.
struct NetworkOptions {
  std::vector<int64_t> hidden = {128, 128};
  int64_t rank = 8;
  bool complex = true;
  bool embedding = true;
  int64_t harmonics = 256;
  double harmonics_sd = 15;
  double last_layer_scale = 0.05;
  double initial_scale = 1;
  double prior_sd = 1;
  int64_t ensemble = 1;
};

}  // namespace loeve
