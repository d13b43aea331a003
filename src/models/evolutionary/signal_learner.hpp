#pragma once

#include "models/evolutionary/base_learner.hpp"

namespace loeve {

/// Trains the networks over the base of one series, and tests them all on one fold.
class SignalLearner {
 public:
  /// The arguments are those of `BaseLearner`.
  SignalLearner(TrainingData data, MeanPrior mean, double margin_cells, const Context& context);

  /// With its own pseudo-observations.
  const TrainingData& data() const { return base_.data(); }
  const CellGrid& grid() const { return base_.grid(); }
  const Fold& fold() const { return fold_; }
  const ObservedSpectrum& spectrum() const { return spectrum_; }
  /// The fold's rows as the base predicts them.
  Moments first_prediction() const { return held_out(tested_, tested_base_); }

  /// The base, and then the networks. Each takes at most `steps` of AMSGrad before it sees the
  /// held-out rows.
  std::vector<Candidate> candidates(int64_t steps) const;
  /// Adds the bridges of the gaps, if they help the weighted candidates on the fold.
  void add_bridges(TrainingResult& learned) const;

 private:
  /// One estimate from the fold's training rows, and one from all the rows.
  struct Estimates {
    banded::Cascade tested;
    banded::Cascade whole;
  };

  Candidate candidate(const std::string& name, const Estimates& observed, double hops,
                      uint64_t seed) const;
  Candidate network_candidate(size_t index, int64_t steps) const;
  Bridges bridges(const GappedRecord& record, const banded::Cascade& cascade,
                  const Rows& known) const;
  Moments held_out(const GappedRecord& record, const banded::Cascade& cascade) const;

  const Context& context_;
  BaseLearner base_;
  ObservedSpectrum spectrum_;
  Fold fold_;
  GappedRecord tested_;
  GappedRecord whole_;
  banded::Cascade tested_base_;
};

}  // namespace loeve
