#pragma once

#include "gp/posterior.hpp"
#include "gp/training_data.hpp"

namespace loeve {

// The observation models that the options and the recorded values leave open.

/// Whether the options or the data's limits ask for more than Gaussian noise on y itself.
bool asks_for_observation_model(const Dataset& data, const Options& options);

/// Whether the values alone, with no fit, show many zeros or a gross outlier.
bool looks_non_gaussian(const Tensor& y);
/// Whether a series comes within its noise of zero and never passes it, as normal noise would.
bool rests_on_zero(const Tensor& y);

/// What is settled before any fit. Unless the plan is automatic, "auto" in the options means the
/// plain choice.
ObservationModel first_model(const TrainingData& data, const Options& options);
/// The plainest comes first.
std::vector<Transform> transforms_to_try(const Rows& recorded, const Range& range,
                                         const Options& options, bool is_automatic);
/// The step that all the values are multiples of, or 0.
double step_of(const Tensor& y);

/// Whether these predictions of the rows, in the units of `scale`, imply a mean far above theirs.
/// Values near zero stretch a logarithm's lower tail, and a normal z mirrors that in the upper one.
bool overstates_mean(const Transform& transform, const Scale& scale, const Moments& z,
                     const Tensor& y);

}  // namespace loeve
