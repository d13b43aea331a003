#pragma once

#include "models/channels/coupling.hpp"

namespace loeve {

/// Channels at any times, as sums of Matérn processes that they share, each with a loading for
/// every channel. A cycle has two loadings, which give each channel a phase. Every channel also has
/// a process, a constant and noise of its own. The recursion gives the exact likelihood.
class Coregionalisation : public Coupling {
 public:
  static CouplingPtr learn(ChannelRows rows, const std::vector<double>& cycles, Monitor& monitor);
  /// `numbers` are the parameters, and `lines` the first guesses at the cycles' frequencies.
  Coregionalisation(ChannelRows rows, Tensor numbers, Tensor lines);
  Coregionalisation(const TensorArchive& archive, ChannelRows rows);

  CouplingPtr given(ChannelRows rows, bool learns, Monitor& monitor) const override;
  JointBelief predict(const ChannelPoints& points) const override;
  Moments leave_one_out() const override;
  Tensor draw_errors(const ChannelPoints& points, const Paths& paths,
                     bool with_noise) const override;
  Tensor spectrum(const Tensor& omega) const override;
  TensorArchive save() const override;

  /// The process at some points, and the variance of the noise of each channel.
  StateSpaceTerms terms(const ChannelPoints& points) const;
  Tensor noise() const;
  double log_likelihood() const;

 private:
  /// What the rows predict for the process at the rows themselves, without each one, and then at
  /// the points, where the rows hold `values`, (n, R). The mean is (n + points, R).
  Moments smoothed(const ChannelPoints& points, const Tensor& values) const;

  Tensor numbers_;
  Tensor lines_;
};

}  // namespace loeve
