#include "fit/model.hpp"

#include "core/fail.hpp"
#include "data/dataset.hpp"
#include "fit/ensemble.hpp"

namespace loeve {

Tensor Model::fills(const Dataset& points, const std::vector<double>& levels) const {
  const auto [y, quantiles] = predict(points, levels);
  return at::cat({y.mean.unsqueeze(1), quantiles}, 1);
}

Prediction Model::in_band(const Dataset& points, const FrequencyBand& band) const {
  return single_output("a band of frequencies").in_band(points, band);
}

Tensor Model::covariance(const Dataset& points) const {
  return single_output("a posterior covariance").covariance(points);
}

SpectrumBand Model::psd(const SpectrumOptions& options) const {
  return single_output("a mean spectrum").psd(options);
}

PeakTrack Model::peak(const Dataset& points, const SpectrumOptions& options) const {
  return single_output("a peak").peak(points, options);
}

Dataset Model::modelled(Dataset data) const {
  std::vector<bool> is_dropped;
  for (const std::string& name : data.series_names) is_dropped.push_back(leaves_out(name));
  if (!data.series.empty())
    take_rows(data, [&](size_t row) { return is_dropped[data.series[row]]; });
  return data;
}

void Model::need_one_input(const char* what) const {
  if (is_field())
    fail("this model has {} inputs, and only a model of one gives {}", schema.x.size(), what);
}

Dataset Model::in_own_time(Dataset data) const {
  Input& input = data.schema.x[0];
  if (data.schema.x.size() > 1 || !input.is_date || input.is_zoned == schema.x[0].is_zoned)
    return data;
  const Clock local(local_zone());
  if (!local.is_local()) return data;
  const Tensor x = to_tensor(data.x);
  data.x = to_vector(input.is_zoned ? local.to_even(x) : local.to_dates(x));
  data.utc_offset.clear();
  input.is_zoned = !input.is_zoned;
  return data;
}

void Model::follow_offsets(const Dataset& data) {
  if (is_field() || !schema.x[0].is_zoned || !timezone().empty()) return;
  const Zone old = recorded_zone;
  const double end = number(scaling.points_to_user(to_tensor(std::array{x_max})));
  recorded_zone = old.continued(data, end + 1e-3);
  if (recorded_zone == old) return;
  if (cadence.is_daily_or_slower()) cadence.clock = cadence.clock.in_zone(recorded_zone);
  cadence.opening_hours.move_to(recorded_zone);
  if (scaling.clock.zone() == old) scaling.clock = scaling.clock.in_zone(recorded_zone);
}

void Model::extend_range(const Dataset& data, const Tensor& x) {
  x_min = std::min(x_min, number(x.min()));
  x_max = std::max(x_max, number(x.max()));
  if (is_field()) return;
  const Tensor even = cadence.clock.to_even(to_tensor(data.x));
  cadence.first = std::min(cadence.first, number(even.min()));
  cadence.last = std::max(cadence.last, number(even.max()));
}

}  // namespace loeve
