#include "loeve/fit.hpp"
#include "core/limits.hpp"

#include "core/parallel.hpp"
#include "data/dataset.hpp"
#include "fit/ensemble.hpp"
#include "fit/prediction_table.hpp"

namespace loeve {

Dataset points(std::vector<double> x, size_t inputs) {
  Dataset data;
  data.schema.x.resize(inputs);
  for (size_t a = 0; a < inputs && inputs > 1; ++a)
    data.schema.x[a].name = fmt::format("x{}", a + 1);
  data.x = std::move(x);
  return data;
}

const Schema& Fit::schema() const {
  return model_->schema;
}

std::string Fit::summary() const {
  return to_text(to_json(model_->record.summary), 2);
}

Prediction Fit::predict(const Dataset& points) const {
  return model_->predict(points, {}).first;
}

Tensor Fit::quantiles(const Dataset& points, const std::vector<double>& levels) const {
  for (const double level : levels) {
    if (!(level > 0 && level < 1))
      fail("a quantile's level is {}, but must lie between 0 and 1", level);
  }
  return model_->predict(points, levels).second;
}

Dataset Fit::ahead(int64_t count) const {
  model_->need_one_input("points ahead; name the points instead");
  if (count < 1 || count > limits::kStepsAhead ||
      model_->cadence.opening_hours.steps_for(count) > 2 * limits::kStepsAhead)
    fail("{} steps ahead were asked for; give a number from 1 to {}", count, limits::kStepsAhead);
  return {.x = to_vector(model_->cadence.next(count)), .schema = {.x = model_->schema.x}};
}

Fit Fit::given(const Dataset& known, Monitor& monitor) const {
  return ensemble("curves from given points").knowing(known, monitor);
}

Slopes Fit::slopes(const Dataset& points) const {
  return model_->slopes(points);
}

std::vector<Part> Fit::components(const Dataset& points) const {
  return model_->components(points);
}

Tensor Fit::covariance(const Dataset& points) const {
  return model_->covariance(points);
}

Tensor Fit::sample(const Dataset& points, const SampleOptions& options) const {
  check_sample_count(options.count);
  return model_->sample(points, options);
}

Metrics Fit::evaluate(const Dataset& data) const {
  check_dataset(data, /*needs_y=*/true);
  return model_->evaluate(data);
}

Tensor Fit::kernel(const Dataset& points) const {
  return model_->kernel(points);
}

SpectralDensity Fit::spectrum(Monitor& monitor) const {
  return ensemble("a spectral density").spectrum(monitor);
}

Spectrogram Fit::spectrogram(const Dataset& points) const {
  const SpectrumBand spectrum = spectrogram_band(points, {.level = std::nullopt});
  return {spectrum.frequencies, spectrum.density};
}

SpectrumBand Fit::spectrogram_band(const Dataset& points, const SpectrumOptions& options) const {
  model_->need_one_input("spectrum over time");
  return model_->spectrogram(points, options);
}

SpectrumBand Fit::psd(const SpectrumOptions& options) const {
  model_->need_one_input("mean spectrum; leave out `mean`");
  return model_->psd(options);
}

PeakTrack Fit::peak(const Dataset& points, const SpectrumOptions& options) const {
  model_->need_one_input("spectrum over time");
  return model_->peak(points, options);
}

const Ensemble& Fit::ensemble(const char* wanted) const {
  return model_->single_output(wanted);
}

Anomalies anomalies(const Fit& fit, const Dataset& rows, double level) {
  check_dataset(rows, /*needs_y=*/true);
  if (rows.cells) fail("the series has too many rows to hold; give a part of it at a time");
  Dataset kept = fit.model().marked(rows);
  const Tensor is_lost = to_tensor(kept.y).isnan();
  Dataset lost = take_blanks(kept);
  Anomalies found = fit.model().anomalies(kept, level);
  if (lost.size() == 0) return found;
  // Training left the dropouts out, so their predictions are without them already.
  lost.y.clear();
  const Tensor table = prediction_table(fit, lost, {level}).values;
  const Tensor order = at::cat({where_true(~is_lost), where_true(is_lost)}).argsort();
  const auto with = [&](const Tensor& own, const Tensor& more) {
    return at::cat({own, more}).take(order);
  };
  const Tensor mean = table.select(1, 0);
  return {with(found.mean, mean), with(found.lower, table.select(1, 3)),
          with(found.upper, table.select(1, 4)),
          with(found.p, 2 * at::special_ndtr(-mean.abs() / table.select(1, 2))),
          with(found.is_wild, at::ones_like(mean, at::kBool))};
}

}  // namespace loeve
