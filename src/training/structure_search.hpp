#pragma once

#include <string>
#include <vector>

#include "training/waveform.hpp"

namespace loeve {

/// Builds a mixture by evidence: each change must gain more than it costs.
class StructureSearch {
 public:
  StructureSearch(const TrainingData& data, const Design& design, const Context& context)
      : data_(data), design_(design), context_(context) {}

  /// The best single Matérn, or faint base, about a learned mean.
  Draft plain();

  /// With the peaks, the second base and the trend that the data support, and the best smoothness
  /// for each. The second draft has the runner-up smoothness.
  std::pair<Draft, Draft> grown(Draft draft);

  /// For curves, the whole prior of the mean; drafts carry only its visible part.
  MeanPrior whole_mean(const Draft& draft) const {
    return data_.has_curves ? whole_mean_ : draft.mean;
  }

 private:
  /// A changed draft, and the log evidence that it must gain to be kept.
  struct Move {
    Draft draft;
    double cost = 0;
  };

  /// Optimises the moves side by side, and sorts them from best to worst.
  std::vector<Move> compare(std::vector<Move> moves);
  bool take_best(Draft& draft, std::vector<Move> moves);
  std::vector<Move> peak_moves(const Draft& draft) const;
  std::vector<Move> waveform_moves(const Draft& draft, const Family& family) const;
  std::vector<Move> slow_moves(const Draft& draft) const;
  std::vector<Move> smoothness_moves(const Draft& draft, size_t part) const;
  std::vector<Move> removal_moves(const Draft& draft) const;
  /// Adds peaks while they pay, and joins harmonics into a waveform. Whether anything changed.
  bool add_peaks(Draft& draft);
  Draft best_start(const std::vector<Draft>& starts) const;
  Draft with_mean_curve(Draft draft);
  double peak_cost() const;
  /// The log evidence that the draft's peaks and harmonics must gain in all.
  double charge_for(const Draft& draft) const;

  const TrainingData& data_;
  const Design& design_;
  const Context& context_;
  MeanPrior whole_mean_;
  int64_t round_ = 0;
  size_t refused_family_ = 0;  ///< The size of the last family that made no better waveform.
};

}  // namespace loeve
