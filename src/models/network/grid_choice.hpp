#pragma once

#include <string>

#include "core/json.hpp"
#include "gp/training_data.hpp"
#include "loeve/grid.hpp"

namespace loeve {

struct GridChoice {
  FrequencyGrid grid;
  /// What is wrong with it, or empty: it passes the Nyquist limit, or cuts off signal.
  std::string caveat;
};

/// The grid of `options`, with what they leave open taken from the data. Throws where the data
/// break the aliasing condition.
GridChoice choose_grid(const TrainingData& data, const GridOptions& options);

Json describe(const FrequencyGrid& grid);

}  // namespace loeve
