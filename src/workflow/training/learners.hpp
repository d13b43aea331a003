#pragma once

#include "fit/training/result.hpp"
#include "gp/stage_cache.hpp"
#include "loeve/known.hpp"
#include "loeve/spectrum.hpp"
#include "models/network/scaled_network.hpp"

namespace loeve {

using Learner = std::function<TrainingResult(const TrainingData&, const Context&)>;

/// How a `Family` is trained.
struct Method {
  Learner learn;        ///< For one input.
  Learner learn_field;  ///< For several.
  /// Whether it finds its own mean. Any other gets the given effects as `TrainingData::mean`.
  bool searches = false;
  /// Whether it counts months and working days as equal steps, even where no effect needs that.
  bool keeps_calendar = false;
  /// Whether the one-pass sums of a plain series are all that it needs.
  bool on_sums = false;
  bool standardises = true;
  std::optional<Scale> x;  ///< If set, the scale of x, whatever the range of the data.
};
const Method& method_of(const std::string& family);

/// The method of the paper's model for another spectrum, and those that keep a kernel as it is.
Method method_of(const std::shared_ptr<Spectrum>& spectrum);
Method method_of(const std::vector<KnownKernel>& axes);
Method method_of(const ScaledNetwork& network);

/// Chooses the observation model if the plan says to, and learns.
TrainingResult learn(const Method& method, TrainingData data, const Context& context);

}  // namespace loeve
