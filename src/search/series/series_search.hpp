#pragma once

#include <string>
#include <vector>

#include "search/series/waveform.hpp"

namespace loeve {

/// Builds a mixture by evidence: each change must gain more than it costs.
class SeriesSearch {
 public:
  SeriesSearch(const TrainingData& data, const GroupedRows& design, const Context& context)
      : data_(data), design_(design), context_(context) {}

  /// The best single Matérn, or faint base, about a learned mean.
  SeriesSpec plain();

  /// With the peaks, the second base and the trend that the data support, and the best smoothness
  /// for each. The second spec has the runner-up smoothness.
  std::pair<SeriesSpec, SeriesSpec> grown(SeriesSpec spec);

  /// For curves, the whole prior of the mean; specs carry only its visible part.
  MeanPrior whole_mean(const SeriesSpec& spec) const {
    return data_.has_curves ? whole_mean_ : spec.mean;
  }

 private:
  /// A changed spec, and the log evidence that it must gain to be kept.
  struct Move {
    SeriesSpec spec;
    double cost = 0;
  };

  /// Optimises the moves side by side, and sorts them from best to worst.
  std::vector<Move> compare(std::vector<Move> moves);
  bool take_best(SeriesSpec& spec, std::vector<Move> moves);
  std::vector<Move> peak_moves(const SeriesSpec& spec) const;
  std::vector<Move> waveform_moves(const SeriesSpec& spec, const Family& family) const;
  std::vector<Move> slow_moves(const SeriesSpec& spec) const;
  std::vector<Move> smoothness_moves(const SeriesSpec& spec, size_t part) const;
  std::vector<Move> removal_moves(const SeriesSpec& spec) const;
  /// Adds peaks while they pay, and joins harmonics into a waveform. Whether anything changed.
  bool add_peaks(SeriesSpec& spec);
  SeriesSpec best_start(const std::vector<SeriesSpec>& starts) const;
  SeriesSpec with_mean_curve(SeriesSpec spec);
  double peak_cost() const;
  /// The log evidence that the spec's peaks and harmonics must gain in all.
  double charge_for(const SeriesSpec& spec) const;

  const TrainingData& data_;
  const GroupedRows& design_;
  const Context& context_;
  MeanPrior whole_mean_;
  int64_t round_ = 0;
  size_t refused_family_ = 0;  ///< The size of the last family that made no better waveform.
};

}  // namespace loeve
