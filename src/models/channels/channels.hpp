#pragma once

#include "fit/fit_state.hpp"
#include "models/channels/blend.hpp"

/// A model of channels answers through each channel's own model, whose belief the others amend.
namespace loeve {

/// One channel's model, amended by the others. It must not outlive `state`.
Fit amended_channel(const FitState& state, size_t channel);

/// Points that name no channel, once for each. Throws for a name that is no channel's.
Dataset with_channels(const FitState& state, const Dataset& points);

/// The rows without those of channels that training left out.
Dataset without_left_out(const FitState& state, Dataset rows);
bool is_left_out(const FitState& state, const std::string& name);

/// The points of one channel among those asked for.
struct ChannelShare {
  size_t channel;
  Fit fit;  ///< Its own model, amended by the others.
  Dataset points;
  Tensor index;
};
std::vector<ChannelShare> by_channel(const FitState& state, const Dataset& points);

/// Each share's answer, (its points, k), in the order of all the points.
Tensor from_each_channel(const FitState& state, const Dataset& points,
                         const std::function<Tensor(const ChannelShare&)>& answer);

/// x in the user's units as a coupling's time.
Tensor channel_time(const FitState& state, const Tensor& x);
/// A channel's belief on a coupling's scale.
JointBelief standardised(const FitState& channel, const Belief& z);

/// Every part that some channel has, and last what the other channels add.
std::vector<Part> channel_components(const FitState& state, const Dataset& points);

/// The scores over all the rows, each in the sds of its own channel under `standardised`.
Metrics channel_metrics(const FitState& state, const Dataset& data);
/// What `loeve evaluate` writes. For channels it has each one's scores too.
Json scores_json(const Fit& fit, const Dataset& data);

}  // namespace loeve
