#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"
#include "models/evolutionary/banded/local_burg.hpp"
#include "models/evolutionary/gapped_record.hpp"

namespace loeve {

/// Learns changing spectra of one evenly spaced series, and tests them all on one fold.
class SignalLearner {
 public:
  /// It keeps the context. Kernels will hold for `margin_cells` past the rows.
  SignalLearner(const TrainingData& data, MeanPrior mean, double margin_cells,
                const Context& context);

  const CellGrid& grid() const { return grid_; }
  const Fold& fold() const { return fold_; }
  /// The fold's rows as a first, cheap estimate predicts them.
  Moments first_prediction() const;
  Candidate classical_candidate() const;
  /// Each takes at most `steps` of AMSGrad before it sees the held-out rows.
  std::vector<Candidate> network_candidates(int64_t steps) const;

 private:
  /// One estimate from the fold's training rows, and one from all the rows.
  struct Estimates {
    banded::Cascade tested;
    banded::Cascade whole;
  };

  void take_out_mean(const Tensor& weights);
  banded::Cascade estimate(const GappedRecord& record, banded::Cascade start,
                           const banded::Locality& locality, int rounds) const;
  Estimates estimates(const banded::Locality& locality) const;
  Candidate candidate(const std::string& name, const Estimates& found) const;
  Candidate network_candidate(size_t index, int64_t steps) const;
  int64_t affordable(int64_t order) const;
  /// With an order that the record can afford.
  banded::Locality in_cells(const banded::Locality& in_hops) const;
  Moments held_out(const banded::Cascade& cascade) const;
  FittedProcess member(const banded::Cascade& cascade) const;

  const Context& context_;
  Rows rows_;
  MeanPrior mean_;
  CellGrid grid_;
  int64_t cells_;
  banded::Knots knots_;
  double extent_;
  double margin_;
  Fold fold_;
  Tensor wanted_mean_;
  std::optional<GappedRecord> tested_;
  std::optional<GappedRecord> whole_;
  banded::Cascade first_;
};

}  // namespace loeve
