#pragma once

#include <functional>

#include "data/scaling.hpp"
#include "fit/summary.hpp"
#include "gp/plan.hpp"
#include "loeve/jobs.hpp"

namespace loeve {

/// The facts that a report draws on, beyond the model. Tensors are in the user's units.
struct TrainingRecord {
  TrainingSummary summary;
  Tensor history = at::zeros({0, 3}, kReal);   ///< Candidate, iteration, loss.
  Tensor shown = at::zeros({0, 3}, kReal);     ///< Some training rows, as `table_of` has them.
  Tensor held_out = at::zeros({0, 3}, kReal);  ///< The same for test rows.
  Tensor validation_errors = at::zeros({0}, kReal);  ///< On held-out blocks, in predicted sds.
  Tensor validation_points;                          ///< Where those lie, for a field.
  Tensor wild;  ///< The rows that were discounted, or undefined.
};

/// Trains a model on rows in memory.
using Train = std::function<Fit(const Dataset&, const Options&, Monitor&, const TrainingRequest&)>;

/// What a `Fit` holds: an `Ensemble` for one output, a `Recording` for a long signal, or a
/// `MultiOutput` for related channels.
struct Model {
  Schema schema;
  Scaling scaling;
  // Of the first input, in the model's units:
  double x_min = 0;
  double x_max = 0;
  Cadence cadence;
  Zone recorded_zone;  ///< As the offsets of the rows showed it.
  Json config = Json::object();
  TrainingRecord record;

  Model() = default;
  Model(const Model&) = default;
  Model& operator=(const Model&) = default;
  virtual ~Model() = default;
  virtual std::shared_ptr<Model> copy() const = 0;
  virtual TensorArchive save() const = 0;

  /// The moments of y, and its quantiles, (n, levels).
  virtual std::pair<Prediction, Tensor> predict(const Dataset& points,
                                                const std::vector<double>& levels) const = 0;
  /// The mean and the quantiles alone, (n, 1 + levels), which a model may know sooner.
  virtual Tensor fills(const Dataset& points, const std::vector<double>& levels) const;
  // `Fit` and loeve/jobs.hpp describe these.
  virtual Prediction in_band(const Dataset& points, const FrequencyBand& band) const;
  virtual Slopes slopes(const Dataset& points) const = 0;
  virtual std::vector<Part> components(const Dataset& points) const = 0;
  virtual Tensor sample(const Dataset& points, const SampleOptions& options) const = 0;
  virtual Tensor kernel(const Dataset& points) const = 0;
  virtual Tensor covariance(const Dataset& points) const;
  virtual SpectrumBand spectrogram(const Dataset& points, const SpectrumOptions& options) const = 0;
  virtual SpectrumBand psd(const SpectrumOptions& options) const;
  virtual PeakTrack peak(const Dataset& points, const SpectrumOptions& options) const;
  virtual Metrics evaluate(const Dataset& data) const = 0;
  virtual Anomalies anomalies(const Dataset& data, double level) const = 0;
  virtual Fit updated(const Dataset& data, const Train& train, Monitor& monitor) const = 0;
  virtual Fit refitted(const Dataset& data, const Train& train, Monitor& monitor) const = 0;
  /// What `loeve evaluate` writes.
  virtual Json scores(const Dataset& data) const { return to_json(evaluate(data)); }

  /// The model of each output by itself, under the output's name in `schema.y`.
  virtual std::vector<const Ensemble*> outputs() const = 0;
  /// Throws for a model that is no `Ensemble`, saying that it has no `wanted`.
  virtual const Ensemble& single_output(const char* wanted) const = 0;
  /// Values of x that cut the data into stretches, where a long job should ask for one at a time.
  virtual std::vector<double> stretch_ends() const { return {}; }
  /// The points for which the model answers, when it is asked at these.
  virtual Dataset answered(Dataset points) const { return points; }
  /// Whether training left out the series of this name.
  virtual bool leaves_out(const std::string& /*series*/) const { return false; }
  /// The rows without those of such series.
  Dataset modelled(Dataset data) const;
  /// The rows as training saw them: those that were clipped are limits, and a dropout's y is NaN.
  virtual Dataset marked(Dataset rows) const {
    return record.summary.damage.marked(std::move(rows));
  }

  bool is_field() const { return schema.x.size() > 1; }
  /// Throws for a field, saying that it has no `what`.
  void need_one_input(const char* what) const;
  /// The name of the time zone that training was given, or empty.
  std::string timezone() const { return config.value("timezone", ""); }
  Zone local_zone() const { return timezone().empty() ? recorded_zone : Zone::named(timezone()); }
  /// Takes dates without an offset as local, and writes the rows' dates as training had its own:
  /// with offsets, or without.
  Dataset in_own_time(Dataset data) const;
  /// Carries the local clock on through the changes that the offsets of new rows show.
  void follow_offsets(const Dataset& data);
  /// Takes in the range of new rows, whose first input is `x` in the model's units.
  void extend_range(const Dataset& data, const Tensor& x);
};

}  // namespace loeve
