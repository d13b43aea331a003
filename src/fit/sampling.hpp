#pragma once

#include "fit/ensemble.hpp"
#include "fit/record_draws.hpp"

namespace loeve {

/// Paths of y from normal errors about the predicted z, (n, paths).
Tensor paths_about(const Ensemble& model, const Tensor& x, const Belief& predicted,
                   const Tensor& errors, const SampleOptions& options);

/// How prior paths are drawn, where they are matched to the record.
struct MatchedNoise {
  const RecordDraws* draws = nullptr;
  std::optional<NoiseMix> mix;  ///< By default each curve has a stream of its own.
};

/// `Ensemble::sample` for a y that may fall.
Tensor paths_of_y(const Ensemble& model, const Dataset& points, const SampleOptions& options,
                  const MatchedNoise& matched = {});

}  // namespace loeve
