#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"
#include "models/evolutionary/base/lattice_posterior.hpp"
#include "models/evolutionary/constants.hpp"
#include "models/evolutionary/gapped_record.hpp"

namespace loeve {

/// Learns changing spectra of one evenly spaced series, and tests them all on one fold. Each is
/// learned from the rows with their noise, which is then taken out of it.
class SignalLearner {
 public:
  /// It fits the base, and keeps the context. Kernels will hold for `margin_cells` past the rows.
  /// Where the data's observation model is robust, it decides afresh which rows are wild.
  SignalLearner(TrainingData data, MeanPrior mean, double margin_cells, const Context& context);

  /// With its own discounts.
  const TrainingData& data() const { return data_; }
  const CellGrid& grid() const { return grid_; }
  const Fold& fold() const { return fold_; }
  /// The base with its evidence, to show the spectrum.
  const ObservedSpectrum& spectrum() const { return spectrum_; }
  /// The fold's rows as the base predicts them.
  Moments first_prediction() const { return held_out(*tested_, base_.tested); }

  /// The base, and then the networks. Each takes at most `steps` of AMSGrad before it sees the
  /// held-out rows.
  std::vector<Candidate> candidates(int64_t steps) const;

 private:
  /// One estimate from the fold's training rows, and one from all the rows.
  struct Estimates {
    banded::Cascade tested;
    banded::Cascade whole;
  };

  /// Takes out the mean, and gives the base, both under this one's spectrum.
  banded::LatticeData improved(const banded::Cascade& cascade, int64_t order);
  /// Cycles that come with their evidence stay in the mean only if they are steady lines. Says
  /// whether any went.
  bool drop_unsteady_lines(const banded::Cascade& cascade);
  /// Says whether the wild rows changed.
  bool discount_clicks(const banded::Cascade& cascade);
  void describe(const banded::LatticeData& base);

  /// The rows of a fold about their mean, with this noise added to their error bars.
  GappedRecord record(const Rows& known, const Rows& wanted,
                      const std::optional<Noise>& noise) const;
  banded::LatticeData fitted(const GappedRecord& record, const banded::Cascade& start,
                             const evolutionary::BaseKind& kind, uint64_t seed = 0,
                             double spread = 1) const;
  Candidate candidate(const std::string& name, const Estimates& observed, double hops,
                      uint64_t seed) const;
  Candidate network_candidate(size_t index, int64_t steps) const;
  int64_t affordable(int64_t order) const;
  Moments held_out(const GappedRecord& record, const banded::Cascade& cascade) const;
  FittedProcess member(const banded::Cascade& cascade,
                       const std::optional<Noise>& noise = {}) const;

  const Context& context_;
  TrainingData data_;
  MeanPrior mean_;
  CellGrid grid_;
  int64_t cells_;

  double margin_;
  Fold fold_;
  MeanBasis fitted_mean_;  ///< The weights are for this.
  NormalEquations::Weights weights_;
  std::optional<GappedRecord> tested_;
  std::optional<GappedRecord> whole_;
  Estimates base_;
  std::optional<Noise> noise_;
  double power_ = 0;  ///< Of the rows about their mean.
  ObservedSpectrum spectrum_;
};

}  // namespace loeve
