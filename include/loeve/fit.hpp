#pragma once

#include <ATen/core/Tensor.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "loeve/dataset.hpp"

namespace loeve {

/// Each tensor is (n,), in the order of the points and in the user's units.
struct Prediction {
  at::Tensor mean;
  at::Tensor sd_latent;    ///< Of the process itself.
  at::Tensor sd_observed;  ///< Of a new observation: with the noise, and the point's error bar.
};

/// dy/dx and its standard deviation.
struct Slopes {
  at::Tensor mean;
  at::Tensor sd;
};

/// One term of the sum that makes the mean, such as "trend", "cycle_12" or a covariate's name.
struct Part {
  std::string name;
  at::Tensor mean;
  at::Tensor sd;
};

struct Scores {
  double nlpd = 0;        ///< The mean negative log density of one point.
  double joint_nlpd = 0;  ///< That of all points together, divided by their number.
  double mae = 0;
  double rmse = 0;
  double coverage = 0;  ///< The share of points inside the 95 % band.
  double crps = 0;      ///< The continuous ranked probability score, in the units of y.
};

struct Metrics {
  int64_t rows = 0;
  Scores scores;
  Scores standardised;  ///< With y in units of the training data's sd.
};

struct SampleOptions {
  int64_t count = 1;
  uint64_t seed = 0;
  bool prior = false;
  bool observed = false;  ///< Whether to add the noise, which makes paths of new observations.
};

/// s on a regular grid of frequencies f in cycles, such that
/// k(x, x′) = Σ s(f, f′) exp(2πi (f x − f′ x′)) Δf².
struct SpectralDensity {
  at::Tensor frequencies;  ///< (m,)
  at::Tensor values;       ///< (m, m), complex; or (m,), the diagonal of a stationary kernel.
};

/// The spectrum at each of n points. It is one-sided, and its integral over the frequencies, by the
/// trapezoid rule, is the variance there.
struct Spectrogram {
  at::Tensor frequencies;  ///< (m,), in cycles, from zero up.
  at::Tensor density;      ///< (n, m)
};

struct SpectrumOptions {
  bool observed = false;  ///< Whether to add the noise, which gives the spectrum of y as recorded.
  std::optional<double> level = 0.95;  ///< The probability of the band. With none, it has no band.
};

/// A one-sided density with its band, which is NaN for a model that has no posterior of its kernel.
struct SpectrumBand {
  at::Tensor frequencies;  ///< (m,), in cycles, from zero up.
  at::Tensor density;      ///< (n, m), or (m,) for a mean; as are the others.
  at::Tensor lower;
  at::Tensor upper;
};

/// The frequency of the strongest peak at each of n points, in cycles, with its band.
struct PeakTrack {
  at::Tensor frequency;
  at::Tensor lower;
  at::Tensor upper;
};

/// How each pair of P channels moves together, at m frequencies.
struct CrossSpectrum {
  at::Tensor frequencies;  ///< (m,), in cycles.
  at::Tensor coherence;    ///< (P, P, m): the share of one's variance that the other explains.
  at::Tensor delay;        ///< (P, P, m): how far the second lags behind the first, in units of x.
};

/// Points to predict at, row after row, with a value for each input.
Dataset points(std::vector<double> x, size_t inputs = 1);

struct Model;
struct Ensemble;

/// A trained model. It is immutable, cheap to copy, and safe to share between threads.
/// A point's result never depends on which other points are asked for, unless a covariate acts with
/// a delay. For a model of channels, points that name no channel stand for each channel in turn.
class Fit {
 public:
  explicit Fit(std::shared_ptr<const Model> model) : model_(std::move(model)) {}

  /// The same model, knowing these points of new curves. Curves are matched by name.
  Fit given(const Dataset& known, Monitor& monitor = Monitor::silent()) const;

  Prediction predict(const Dataset& points) const;
  /// Quantiles of a new observation, (n, levels). Each level lies between 0 and 1.
  at::Tensor quantiles(const Dataset& points, const std::vector<double>& levels) const;
  /// Parts whose means add up to the predicted mean. A model has the same ones at any points.
  std::vector<Part> components(const Dataset& points) const;
  /// The next `count` points after the data, at the data's own step or by their calendar.
  Dataset ahead(int64_t count) const;
  /// For a model of one input.
  Slopes slopes(const Dataset& points) const;
  /// The posterior covariance of the process, (n, n), for points of one curve.
  at::Tensor covariance(const Dataset& points) const;
  /// Paths of the process, (n, count). A seed gives the same paths at any points.
  at::Tensor sample(const Dataset& points, const SampleOptions& options = {}) const;
  Metrics evaluate(const Dataset& data) const;

  /// The learned prior covariance, without mean or noise: (n, n). For channels there is a row for
  /// each point of each, from that channel's own kernel.
  at::Tensor kernel(const Dataset& points) const;
  /// For a field of two inputs, `frequencies` has a row for each input, (2, m), and `values` is the
  /// stationary density s(f₁, f₂) about the middle of the data. Three inputs have none.
  SpectralDensity spectrum(Monitor& monitor = Monitor::silent()) const;

  /// For one input. Each channel's is that of its own model.
  Spectrogram spectrogram(const Dataset& points) const;
  SpectrumBand spectrogram_band(const Dataset& points, const SpectrumOptions& options = {}) const;
  /// The power spectral density, averaged over the data's range. Its frequencies are not evenly
  /// spaced, since they resolve each peak.
  SpectrumBand psd(const SpectrumOptions& options = {}) const;
  PeakTrack peak(const Dataset& points, const SpectrumOptions& options = {}) const;

  /// For a model of channels, in the order of `schema().channels`.
  CrossSpectrum cross_spectrum() const;
  /// One channel's own model, which knows nothing of the others.
  Fit channel(const std::string& name) const;

  const Schema& schema() const;
  /// The text of metrics.json: what was tried, what won, and the marginal likelihood.
  std::string summary() const;

  /// Internal.
  const Model& model() const { return *model_; }
  /// Internal. Throws for a model of channels, saying that it has no `wanted`.
  const Ensemble& ensemble(const char* wanted = "this") const;

 private:
  std::shared_ptr<const Model> model_;
};

}  // namespace loeve
