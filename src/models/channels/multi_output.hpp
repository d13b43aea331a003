#pragma once

#include "fit/ensemble.hpp"
#include "models/channels/blend.hpp"

namespace loeve {

/// The points of one channel among those asked for.
struct ChannelShare {
  size_t channel;
  Fit fit;  ///< Its own model, amended by the others.
  Dataset points;
  Tensor index;
};

/// A model of related channels. It answers through each channel's own model, whose belief the
/// others amend. Its scaling leaves x as it is.
struct MultiOutput : Model {
  std::vector<Fit> channels;           ///< Each one's own model, in the schema's order.
  std::shared_ptr<const Blend> blend;  ///< Null where the channels stand alone.

  /// Null for a model of one output.
  static const MultiOutput* in(const Model& model) {
    return dynamic_cast<const MultiOutput*>(&model);
  }
  static MultiOutput load(const TensorArchive& archive,
                          const std::function<Fit(const TensorArchive&)>& load_channel);
  TensorArchive save() const override;
  std::shared_ptr<Model> copy() const override { return std::make_shared<MultiOutput>(*this); }

  std::pair<Prediction, Tensor> predict(const Dataset& points,
                                        const std::vector<double>& levels) const override;
  /// The sds are those of each channel alone.
  Slopes slopes(const Dataset& points) const override;
  /// Every part that some channel has, and last what the other channels add.
  std::vector<Part> components(const Dataset& points) const override;
  /// The channels' errors are drawn together, and each channel gives them its own mean and band.
  Tensor sample(const Dataset& points, const SampleOptions& options) const override;
  Tensor kernel(const Dataset& points) const override;
  SpectrumBand spectrogram(const Dataset& points, const SpectrumOptions& options) const override;
  /// Over all the rows, each in the sds of its own channel under `standardised`.
  Metrics evaluate(const Dataset& data) const override;
  /// With each channel's scores too.
  Json scores(const Dataset& data) const override;
  Anomalies anomalies(const Dataset& data, double level) const override;
  Fit updated(const Dataset& data, const Train& train, Monitor& monitor) const override;
  Fit refitted(const Dataset& data, const Train& train, Monitor& monitor) const override;

  std::vector<const Ensemble*> outputs() const override;
  const Ensemble& single_output(const char* wanted) const override;
  /// Points that name no channel stand for each channel in turn.
  Dataset answered(Dataset points) const override;
  bool leaves_out(const std::string& series) const override;
  Dataset marked(Dataset rows) const override;
  std::vector<double> stretch_ends() const override;
  /// Whether some channel is a long recording. The channels then stand alone.
  bool has_pieces() const;

  /// Throws for a name that is no channel's.
  size_t number_of(const std::string& name) const;
  /// One channel's model, amended by the others.
  Fit amended_channel(size_t channel) const;
  std::vector<ChannelShare> by_channel(const Dataset& points) const;
  /// The same for observed rows, which must name their channels.
  std::vector<ChannelShare> rows_by_channel(const Dataset& data) const;

 private:
  /// Each channel has its own spectrum, and their noise is correlated as the records are.
  Tensor prior_paths(const Dataset& points, const SampleOptions& options) const;
  /// Each share's answer, (its points, k), in the order of all the points.
  Tensor from_each_channel(const Dataset& points,
                           const std::function<Tensor(const ChannelShare&)>& answer) const;
};

/// x in the user's units as a coupling's time.
Tensor channel_time(const Cadence& cadence, const Tensor& x);
/// A channel's belief on a coupling's scale.
JointBelief standardised(const Ensemble& channel, const Belief& z);

}  // namespace loeve
