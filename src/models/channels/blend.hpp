#pragma once

#include "models/channels/coupling.hpp"

namespace loeve {

/// Weighs what a coupling predicts for a channel against what the channel's own model does.
///
/// The coupling's weight grows with how much narrower its band is. The band then follows how rough
/// the rows nearby are, since a stationary process knows nothing of calm and stormy stretches. All
/// of this is learned on rows that both were kept from.
class Blend {
 public:
  /// One that is yet to learn its weights.
  explicit Blend(CouplingPtr coupling);
  Blend(const TensorArchive& archive, int64_t channels);
  TensorArchive save() const;

  const Coupling& coupling() const { return *coupling_; }
  /// The same weights for another coupling.
  Blend with(CouplingPtr coupling) const { return {std::move(coupling), numbers_}; }

  /// `own` is what the channels' own models predict for these rows, which the coupling lacks.
  void learn(const ChannelRows& hidden, const Moments& own);

  /// The belief about new rows, from that of their own models. Its `weight` is the coupling's.
  JointBelief amended(const ChannelPoints& points, const JointBelief& own) const;
  /// The same for rows of the coupling's, each without itself.
  JointBelief amended_rows(const ChannelPoints& points, const JointBelief& own) const;

 private:
  Blend(CouplingPtr coupling, Tensor numbers);

  /// Per point: three measures of the roughness nearby, and the share of other channels with a row
  /// there.
  Tensor clues_at(const ChannelPoints& points) const;

  CouplingPtr coupling_;
  Tensor numbers_;
  Moments left_out_;
  Tensor relatedness_;  ///< 0 for a channel that the others say nothing of, and up to 1.
  Tensor
      roughness_;  ///< The size of each row's error when it is left out, over its channel's mean.
};

}  // namespace loeve
