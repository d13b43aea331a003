#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_spec.hpp"

namespace loeve {

/// One way to read a series: the structural model, less some of the parts that are in doubt.
struct ModelVariant {
  std::string lacks;  ///< In words; empty for none.
  SeriesSpec spec;
  double chance = 1;
};

/// The fitted spec with the gain of each cycle that was taken without a test, such as a given one.
SeriesSpec with_all_gains(SeriesSpec spec, const GroupedRows& design, const Context& context);

/// Tests the cycles and the walk of a fitted structural spec, each by fitting it without them.
/// Gives the variants that stay likely, with the likeliest first. Their cycles have the gains of
/// those tests.
std::vector<ModelVariant> likely_variants(const SeriesSpec& spec, const GroupedRows& design,
                                          const TrainingData& data, const Context& context);

}  // namespace loeve
