#pragma once

#include "gp/search/driver.hpp"
#include "models/series/search/series_priors.hpp"

namespace loeve {

/// Builds a stationary mixture by evidence: each change must gain more than it costs.
class SeriesSearch {
 public:
  SeriesSearch(const TrainingData& data, const GroupedRows& design, const Context& context)
      : data_(data),
        design_(design),
        context_(context),
        driver_("searching the spectrum", design, series::kSearchEffort, context) {}

  /// The best single Matérn, or faint base, about a learned mean. It stands beside the cycles and
  /// the effects of `structure`.
  SeriesSpec plain(const SeriesSpec& structure);
  /// With the peaks, the second base and the trend that the data support, and the best smoothness
  /// for each.
  SeriesSpec grown(SeriesSpec spec);
  /// For curves, the whole prior of the mean; specs carry only its visible part.
  MeanBasis whole_mean(const SeriesSpec& spec) const {
    return data_.has_curves ? whole_mean_ : spec.mean;
  }

 private:
  using Moves = std::vector<Move<SeriesSpec>>;

  Moves slow_moves(const SeriesSpec& spec) const;
  /// The spec with each other smoothness for one part. Single peaks change together.
  Moves smoothness_moves(const SeriesSpec& spec, size_t part) const;
  SeriesSpec with_mean_curve(SeriesSpec spec);

  const TrainingData& data_;
  const GroupedRows& design_;
  const Context& context_;
  SearchDriver<SeriesSpec> driver_;
  MeanBasis whole_mean_;
};

}  // namespace loeve
