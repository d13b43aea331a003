#pragma once

#include <map>
#include "fit/bridges.hpp"
#include "fit/closed_steps.hpp"
#include "fit/forecast_correction.hpp"
#include "fit/model.hpp"
#include "gp/likelihood/observation_model.hpp"
#include "gp/posterior.hpp"
#include "gp/structure.hpp"

namespace loeve {

/// Cycles, jumps and effects are listed if the members that have them hold this much of the weight.
inline constexpr double kListedWeight = 0.25;

/// The factors by which predicted sds grow.
struct Widening {
  double gap = 1;       ///< Within the data.
  double forecast = 1;  ///< Past the ends of a series.
  /// How far a curve's band follows its `curve_variance`: from 0, not at all, to 1.
  double curve_power = 0;
};

using KernelLoader = std::function<KernelPtr(const TensorArchive&)>;

/// The model of one output: a weighted average of Gaussian processes, under an observation model.
struct Ensemble : Model {
  double y_sd = 1;     ///< Of the training data, in the user's units.
  double spacing = 0;  ///< Of the first input, in the model's units.
  ObservationModel observation;
  Widening widening;
  GapCorrection gap_correction;
  ForecastCorrection forecast_correction;
  ClosedSteps closed_steps;
  Structure structure;
  std::vector<FittedProcess> members;  ///< The heaviest first. Their weights sum to 1.

  /// If set, the spectrum is shown from this and not from the members. Its kernel holds the noise.
  std::optional<FittedProcess> observed_spectrum;
  Rows rows;      ///< The training rows, if a member needs them.
  Rows recorded;  ///< The same with y as it was recorded, where `rows` hold pseudo-observations.
  std::map<std::string, int64_t> curves;  ///< Their curves by name.
  std::map<std::string, Rows> given;

  /// `load_kernel` knows the kernels of every model.
  static Ensemble load(const TensorArchive& archive, const KernelLoader& load_kernel);
  TensorArchive save() const override;
  std::shared_ptr<Model> copy() const override { return std::make_shared<Ensemble>(*this); }

  std::pair<Prediction, Tensor> predict(const Dataset& points,
                                        const std::vector<double>& levels) const override;
  Slopes slopes(const Dataset& points) const override;
  std::vector<Part> components(const Dataset& points) const override;
  Tensor sample(const Dataset& points, const SampleOptions& options) const override;
  Tensor kernel(const Dataset& points) const override;
  SpectrumBand spectrogram(const Dataset& points, const SpectrumOptions& options) const override;
  SpectrumBand psd(const SpectrumOptions& options) const override;
  PeakTrack peak(const Dataset& points, const SpectrumOptions& options) const override;
  Prediction in_band(const Dataset& points, const FrequencyBand& band) const override;
  Tensor covariance(const Dataset& points) const override;
  Metrics evaluate(const Dataset& data) const override;
  Anomalies anomalies(const Dataset& data, double level) const override;
  Fit updated(const Dataset& data, const Train& train, Monitor& monitor) const override;
  Fit refitted(const Dataset& data, const Train& train, Monitor& monitor) const override;
  std::vector<const Ensemble*> outputs() const override { return {this}; }
  const Ensemble& single_output(const char* /*wanted*/) const override { return *this; }
  Fit knowing(const Dataset& curves_known, Monitor& monitor) const;

  SpectralDensity spectrum(Monitor& monitor) const;

  /// What other outputs make of the belief `z` about points, or about this one's own rows.
  virtual Belief amended(const Dataset& /*points*/, Belief z, bool /*are_rows*/) const { return z; }
  /// What the NLPD of each row gains when the rows are scored together, for a normal z.
  virtual double gain_from_dependence(const Dataset& data, const Belief& z) const;

  bool has_curves() const { return !schema.series.empty(); }
  bool is_series() const { return !is_field() && !has_curves(); }
  /// The name under which the model knows a curve, where 4 and 4.0 are one.
  std::string curve_named(const std::string& name) const;
  Posterior posterior(const FittedProcess& member, const std::string& curve,
                      const Rows& more = {}) const;

  /// 0 within the data, rising to 1 at one step past either end of them: (n,).
  Tensor forecast_share(const Tensor& x) const;
  /// Each member's weight at each point, (n,). A member has none past its reach.
  std::vector<Tensor> weights_at(const Tensor& x, const Tensor& share) const;
  std::vector<Tensor> weights_at(const Tensor& x) const { return weights_at(x, forecast_share(x)); }
  /// What is added to the members' mean of z, in the model's units.
  Tensor shift_at(const Points& at) const {
    return gap_correction.shift(at.x) + forecast_correction.shift(at) + closed_steps.shift(at.x);
  }
  /// The factor on predicted sds, before a curve's own.
  Tensor widening_at(const Tensor& x) const;
  /// That of one curve, from the rows of it that are known.
  double widening_of(const std::string& curve) const;

  /// Points in the model's units. Throws for one past `reach`.
  Points model_points(const Dataset& points, double reach) const;
  /// The same for what does not depend on the covariates, so that the points need none.
  Tensor model_inputs(const Dataset& points, double reach) const;
  /// The farthest reach of any member.
  double reach() const;

  /// The training rows with y in the user's units.
  Rows recorded_rows() const;
  /// Whether each of such rows was discounted.
  Tensor is_wild(const Rows& some) const;
  /// Such rows as a table: x, y, the curve, a field's other inputs, and the covariates.
  Tensor table_of(const Rows& some) const;
  Dataset dataset_of(const Tensor& table) const;
};

}  // namespace loeve
