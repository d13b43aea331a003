#pragma once

#include <string>
#include <vector>

#include "inference/fitted_process.hpp"
#include "inference/training_data.hpp"
#include "kernels/series_mixture.hpp"
#include "optimise/parameters.hpp"

namespace loeve {

/// A mixture while it is being built: its structure, its parameters and their priors.
struct SeriesSpec : Optimum {
  struct Component {
    int64_t order;
    bool is_peak;
    Parameter log_sd;
    Parameter log_length;
    Parameter frequency;
    std::vector<Parameter> envelope;  ///< On top of the shared one.
    /// Makes a peak a waveform: peaks at k times its frequency, for k = 1 … H, of the sd
    /// sd·k^(−fall)·exp(deviation_k) and the lengthscale ℓ·k^(−blur). It holds the fall, the blur
    /// and the H deviations, or nothing.
    std::vector<Parameter> timbre;

    bool is_waveform() const { return !timbre.empty(); }
    int64_t harmonics() const { return is_waveform() ? std::ssize(timbre) - 2 : 1; }
  };
  std::vector<Component> parts;
  Parameter log_noise;
  std::vector<Parameter> shared_envelope;  ///< Of every part and of the noise.
  std::vector<Parameter> noise_envelope;
  Tensor envelope_share;          ///< (parts, terms): how much of each term a part takes.
  std::vector<Parameter> warp;    ///< Cosine terms of the log speed.
  std::vector<Parameter> shapes;  ///< (terms, `shape_count`)
  int64_t shape_count = 0;
  MeanPrior mean;

  std::vector<Parameter*> parameters();
  Tensor values() const;
  /// The mixture and the noise for other values of the parameters, with autograd.
  std::pair<SeriesMixture, Noise> build(const Tensor& values) const;
  /// Not yet conditioned.
  FittedProcess member(const TrainingData& data, const GridOptions& grid) const;
};

/// The MAP objective of a spec's parameters on a design.
class SeriesObjective {
 public:
  SeriesObjective(const SeriesSpec& spec, const GroupedRows& design);

  Tensor operator()(const Tensor& values) const;
  /// Without gradients, for a spec of the same structure.
  double at(const SeriesSpec& spec) const;

 private:
  SeriesSpec spec_;
  const GroupedRows& design_;
  SeriesMixture::Bases bases_;
  Tensor mean_basis_;
  Prior prior_;
};

SeriesSpec optimised(SeriesSpec spec, const GroupedRows& design, Optimisation optimisation,
                     const Context& context);

}  // namespace loeve
