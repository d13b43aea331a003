#pragma once

#include "gp/stage_cache.hpp"
#include "models/evolutionary/evolutionary_network.hpp"
#include "models/evolutionary/gapped_record.hpp"

namespace loeve {

/// One run of stochastic EM. Each round draws the gaps, and takes some steps of AMSGrad on the
/// exact likelihood of the record so filled.
struct EmRun {
  std::string stage;  ///< Names it in the stage cache and in progress reports.
  uint64_t seed;
  const GappedRecord& record;
  const banded::Cascade& base;  ///< The network's lattice filter follows it.
  int64_t rounds;
  /// Whether to stop once the record's wanted rows are predicted no better, and go back to where
  /// they were best.
  bool stops_early;
};

struct EmResult {
  Tensor history;  ///< The loss at each step.
  int64_t best_round;
  double prior;  ///< The prior's part of the last loss.
};

EmResult train_by_em(EvolutionaryNetwork& network, const EmRun& run, const Context& context);

/// The base, and then the network's lattice filter.
banded::Cascade cascade_of(const banded::Cascade& base, const EvolutionaryNetwork& network);

}  // namespace loeve
