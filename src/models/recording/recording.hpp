#pragma once

#include "fit/ensemble.hpp"
#include "models/recording/pieces.hpp"

namespace loeve {

/// The model of a long signal. It holds the rows, and learns a piece of them only when a point
/// there is asked for, so the time follows the question and the memory stays small. Neighbouring
/// pieces fade into each other, and count as independent.
struct Recording : Model {
  std::shared_ptr<const Pieces> pieces;
  /// The model of the last rows. It forecasts, and stands for the whole where one member must.
  std::shared_ptr<const Ensemble> ending;

  static Recording load(const TensorArchive& archive, const KernelLoader& load_kernel);
  TensorArchive save() const override;
  std::shared_ptr<Model> copy() const override { return std::make_shared<Recording>(*this); }

  std::pair<Prediction, Tensor> predict(const Dataset& points,
                                        const std::vector<double>& levels) const override;
  /// Points on a bridge need no piece.
  Tensor fills(const Dataset& points, const std::vector<double>& levels) const override;
  Prediction in_band(const Dataset& points, const FrequencyBand& band) const override;
  Slopes slopes(const Dataset& points) const override;
  std::vector<Part> components(const Dataset& points) const override;
  Tensor sample(const Dataset& points, const SampleOptions& options) const override;
  Tensor kernel(const Dataset& points) const override;
  Tensor covariance(const Dataset& points) const override;
  SpectrumBand spectrogram(const Dataset& points, const SpectrumOptions& options) const override;
  SpectrumBand psd(const SpectrumOptions& options) const override;
  PeakTrack peak(const Dataset& points, const SpectrumOptions& options) const override;
  Metrics evaluate(const Dataset& data) const override;
  Anomalies anomalies(const Dataset& data, double level) const override;
  Fit updated(const Dataset& data, const Train& train, Monitor& monitor) const override;
  Fit refitted(const Dataset& data, const Train& train, Monitor& monitor) const override;

  std::vector<const Ensemble*> outputs() const override { return {ending.get()}; }
  const Ensemble& single_output(const char* wanted) const override;
  std::vector<double> stretch_ends() const override { return pieces->stretch_ends(); }

 private:
  /// The points that one piece answers for, or else those that lie ahead.
  struct Share {
    std::optional<int64_t> piece;
    Tensor index;
    Tensor weight;  ///< Under 1 near a seam.
  };
  using Ask = std::function<Tensor(const Ensemble& own, const Dataset& points, const Share& share)>;

  /// With `stays_within`, points past the end go to the last piece.
  std::vector<Share> shares_of(const Dataset& points, bool stays_within = false) const;
  std::vector<Tensor> answers_of(const Dataset& points, std::span<const Share> shares,
                                 const Ask& ask) const;
  /// The weighted sum of each share's answer, (its points, k).
  Tensor faded(const Dataset& points, const Ask& ask, bool stays_within = false) const;
  Tensor block_diagonal(const Dataset& points,
                        Tensor (Ensemble::*matrix)(const Dataset&) const) const;
};

}  // namespace loeve
