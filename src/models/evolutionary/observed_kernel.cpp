#include "models/evolutionary/observed_kernel.hpp"

#include "models/evolutionary/base/innovations.hpp"
#include "models/evolutionary/frozen_spectrum.hpp"

namespace loeve {
namespace {

/// A band counts as half a peak where it has this many times the mean density.
constexpr double kPeakOverMean = 4;
/// With fewer independent values for each cell than the first, a spectrum's power is taken from the
/// record. With more than the second, the filter knows it better.
constexpr double kValuesInLine = 0.02;
constexpr double kValuesInNoise = 0.1;
constexpr int64_t kPowerBands = 256;
/// The log variance of the base's process. Its stages keep that of their last filter.
Tensor log_variance_of(const banded::Cascade& base) {
  return 2 * to_tensor(base.back().log_sd);
}

}  // namespace

Tensor log_power_of(const banded::Cascade& base, std::span<const double> values) {
  const banded::Knots& knots = base[0].knots;
  const Tensor masses = frozen_masses(base, cells_of(knots), kPowerBands);
  const Tensor independent = masses.mean(1).square() / masses.square().mean(1);
  const Tensor of_record =
      ((kValuesInNoise / independent).log() / std::log(kValuesInNoise / kValuesInLine))
          .clamp(0, 1)
          .mean();
  // The envelope has the power of the values without their single swings.
  const int64_t count = std::ssize(values);
  const Tensor turned = at::fft_irfft(
      at::fft_rfft(to_tensor(values), 2 * count) * c10::complex<double>(0, 1), 2 * count);
  const std::vector<double> envelope =
      to_vector(at::hypot(to_tensor(values), turned.slice(0, 0, count)) / std::numbers::sqrt2);
  const std::vector<double> trust(count, 1);
  const Tensor log_power =
      at::lerp(log_variance_of(base),
               to_tensor(banded::Innovations(knots, envelope, trust).log_variance()), of_record);
  return log_power + (to_tensor(values).square().mean() / log_power.exp().mean()).log();
}

ObservedKernel::ObservedKernel(const EvolutionaryKernel& filters, Tensor log_power,
                               std::optional<banded::LatticeData> data)
    : EvolutionaryKernel(filters, filters.cascade()),
      log_power_(std::move(log_power)),
      data_(std::move(data)) {}

ObservedKernel::ObservedKernel(const TensorArchive& archive) : EvolutionaryKernel(archive) {
  const banded::Knots& knots = cascade()[0].knots;
  log_power_ = archive.tensor("log_power", {knots.count()});
  // It fails unless the filters share their knots.
  archive.tensor(fmt::format("ladder{}.log_sd", cascade().size() - 1), {knots.count()});
  const std::vector<int64_t> shape = {cascade()[0].order() + 1, knots.count()};
  const Tensor precision = archive.tensor("precision", shape).clamp_min(0);
  const Tensor shift = archive.tensor("shift", shape);
  data_ = {knots,
           {},
           {to_vector(precision[0]), to_vector(shift[0])},
           number(archive.tensor("log_variance", {}))};
  for (int64_t m = 1; m < shape[0]; ++m)
    data_->stages.push_back({to_vector(precision[m]), to_vector(shift[m])});
}

TensorArchive ObservedKernel::save() const {
  const banded::LatticeData& data = data_.value();
  const auto table_of = [&](banded::Values banded::CurveData::*field) {
    std::vector<Tensor> rows = {to_tensor(data.variance.*field)};
    for (const banded::CurveData& stage : data.stages) rows.push_back(to_tensor(stage.*field));
    return at::stack(rows);
  };
  TensorArchive archive = EvolutionaryKernel::save();
  archive.info["type"] = "observed";
  archive.tensors.insert({{"log_power", log_power_},
                          {"precision", table_of(&banded::CurveData::precision)},
                          {"shift", table_of(&banded::CurveData::shift)},
                          {"log_variance", scalar_tensor(data.log_variance)}});
  return archive;
}

Tensor ObservedKernel::local_spectrum(const Tensor& x, const Tensor& edges) const {
  std::vector<double> log_power;
  for (const int64_t cell : to_vector<int64_t>(grid().nearest(x)))
    cascade()[0].knots.spread(elements(log_power_).data(), {cell, 1}, &log_power.emplace_back());
  const Tensor masses = fine_masses(x, edges);
  const Tensor peaks =
      masses.square() / (masses + kPeakOverMean * masses.mean(1, /*keepdim=*/true));
  // The rest is well known, so it gives way only where the peaks cannot.
  const Tensor power = to_tensor(log_power).exp().unsqueeze(1);
  const Tensor change = ((power - masses.sum(1, true)) / peaks.sum(1, true)).clamp_min(-1);
  const Tensor moved = masses + change * peaks;
  return in_bands(moved * (power / moved.sum(1, true)), edges);
}

std::vector<KernelDraw> ObservedKernel::posterior_draws() const {
  const banded::LatticePosterior posterior(data_.value());
  const banded::Knots& knots = data_->knots;
  // About half of the cells tell the floor.
  const double noise_error = 1 / std::sqrt(knots.count() * knots.hop());
  std::vector<KernelDraw> draws;
  Random random{0};
  while (std::ssize(draws) < kPosteriorDraws) {
    const EvolutionaryKernel drawn(*this, posterior.draw(random));
    draws.push_back(
        {std::make_shared<ObservedKernel>(
             drawn, log_power_ + log_variance_of(drawn.cascade()) - log_variance_of(cascade())),
         noise_error * random.normal()});
  }
  return draws;
}

}  // namespace loeve
