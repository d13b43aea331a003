#pragma once

#include <string>
#include <vector>

#include "inference/member.hpp"
#include "spectra/mixture.hpp"
#include "training/parameters.hpp"
#include "training/training_data.hpp"

namespace loeve {

/// A mixture while it is being built: its structure, its parameters and their priors.
struct Draft : Optimum {
  struct Part {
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
  std::vector<Part> parts;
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
  std::pair<Mixture, Noise> build(const Tensor& values) const;
  /// Not yet conditioned.
  Member member(const TrainingData& data, const GridOptions& grid) const;
};

/// The MAP objective of a draft's parameters on a design.
class DraftObjective {
 public:
  DraftObjective(const Draft& draft, const Design& design);

  Tensor operator()(const Tensor& values) const;
  /// Without gradients, for a draft of the same structure.
  double at(const Draft& draft) const;

 private:
  Draft draft_;
  const Design& design_;
  Mixture::Bases bases_;
  Tensor mean_basis_;
  Prior prior_;
};

Draft optimised(Draft draft, const Design& design, Optimisation optimisation,
                const Context& context);

}  // namespace loeve
