#include "statespace/mixture_likelihood.hpp"

#include <algorithm>
#include <cmath>
#include "core/small_product.hpp"

namespace loeve {
namespace {

/// A part of the flat vector as a matrix. Only a product's result is ever written through it.
MatrixView matrix_at(std::span<const double> numbers, int64_t first, int64_t rows,
                     int64_t columns) {
  return {const_cast<double*>(numbers.data()) + first, rows, columns};
}

}  // namespace

MixtureLikelihood::MixtureLikelihood(MixtureShape shape, Bases bases, MarginalLikelihood marginal)
    : shape_(std::move(shape)),
      bases_(std::move(bases)),
      marginal_(std::move(marginal)),
      rows_(std::ssize(bases_.x)),
      terms_(std::ssize(marginal_.inputs.clock) / rows_),
      sds_(shape_.partials.size()),
      rates_(sds_.size()),
      speeds_(shape_.knots),
      warped_(bases_.x),
      warped_slopes_(rows_),
      gains_(rows_ * (shape_.components + 1), 1),
      log_gain_slopes_(gains_.size()),
      noise_(rows_),
      waves_(rows_ * shape_.components, 1),
      wave_frequencies_(shape_.components, 0) {}

void MixtureLikelihood::set_bases(std::span<const double> numbers) {
  const int64_t components = shape_.components;
  if (shape_.envelope_terms > 0) {
    multiply({bases_.envelope.data(), rows_, shape_.envelope_terms},
             matrix_at(numbers, shape_.envelope(), shape_.envelope_terms, components + 1),
             {gains_.data(), rows_, components + 1});
    for (double& gain : gains_) gain = std::exp(gain);
  }
  if (shape_.knots > 0) {
    for (int64_t k = 0; k < shape_.knots; ++k) speeds_[k] = std::exp(numbers[shape_.log_speed(k)]);
    multiply({bases_.warp.data(), rows_, shape_.knots}, {speeds_.data(), shape_.knots, 1},
             {warped_.data(), rows_, 1});
  }
  for (int64_t c = 0; c < components; ++c) {
    const double frequency = numbers[shape_.frequency(c)];
    if (frequency == wave_frequencies_[c] && (frequency == 0 || shape_.knots == 0)) continue;
    wave_frequencies_[c] = frequency;
    for (int64_t i = 0; i < rows_; ++i)
      waves_[i * components + c] = std::polar(1.0, frequency * warped_[i]);
  }
}

void MixtureLikelihood::set_terms(std::span<const double> numbers) {
  const int64_t partials = std::ssize(sds_);
  for (int64_t p = 0; p < partials; ++p) {
    sds_[p] = std::exp(numbers[shape_.log_sd(p)]);
    rates_[p] = std::exp(numbers[shape_.log_rate(p)]);
  }
  for (int64_t i = 0; i < rows_; ++i) {
    double* amplitude = &marginal_.inputs.amplitude[i * terms_];
    double* clock = &marginal_.inputs.clock[i * terms_];
    double cosine = 1;
    double sine = 0;
    for (int64_t p = 0; p < partials; ++p) {
      const MixtureShape::Partial& partial = shape_.partials[p];
      const double size = sds_[p] * gains_[i * (shape_.components + 1) + partial.component];
      *clock++ = warped_[i] * rates_[p];
      if (partial.multiple == 0) {
        *amplitude++ = size;
        continue;
      }
      // Each harmonic is the one before it, turned by the fundamental.
      const std::complex<double> wave = waves_[i * shape_.components + partial.component];
      const double turned =
          partial.multiple == 1 ? wave.real() : cosine * wave.real() - sine * wave.imag();
      sine = partial.multiple == 1 ? wave.imag() : sine * wave.real() + cosine * wave.imag();
      cosine = turned;
      *amplitude++ = size * cosine;
      *amplitude++ = size * sine;
      *clock++ = warped_[i] * rates_[p];
    }
  }
  if (shape_.shape_count == 0) return;
  multiply({bases_.shapes.data(), rows_, shape_.shape_terms},
           matrix_at(numbers, shape_.shape(), shape_.shape_terms, shape_.shape_count),
           {&marginal_.inputs.amplitude[terms_ - shape_.shape_count], rows_, shape_.shape_count,
            terms_});
}

double MixtureLikelihood::set_variances(std::span<const double> numbers) {
  std::vector<double>& variances = marginal_.inputs.weight_variances;
  std::copy_n(bases_.weight_profiles.begin(), variances.size(), variances.begin());
  for (int64_t g = 0; g < shape_.weight_groups; ++g) {
    const double variance = std::exp(2 * numbers[shape_.log_weight_sd(g)]);
    for (size_t k = 0; k < variances.size(); ++k)
      variances[k] += variance * bases_.weight_profiles[(g + 1) * variances.size() + k];
  }
  const double sd = std::exp(numbers[MixtureShape::kLogNoise]);
  double spread = 0;
  for (int64_t i = 0; i < rows_; ++i) {
    noise_[i] = std::pow(sd * gains_[(i + 1) * (shape_.components + 1) - 1], 2);
    const double noise = noise_[i] + bases_.noise_floor;
    marginal_.inputs.noise[i] = noise / bases_.count[i] + bases_.error_variance[i];
    if (bases_.count[i] > 1)
      spread += ((bases_.count[i] - 1) * std::log(noise) + bases_.scatter[i] / noise) / 2;
  }
  return spread;
}

void MixtureLikelihood::pull_terms(std::span<const double> numbers, std::span<double> gradient) {
  std::ranges::fill(log_gain_slopes_, 0);
  double* by_sd = &gradient[shape_.log_sd()];
  double* by_rate = &gradient[shape_.log_rate()];
  double* by_frequency = &gradient[shape_.frequency()];
  const double* frequencies = &numbers[shape_.frequency()];
  for (int64_t i = 0; i < rows_; ++i) {
    const double* amplitude = &marginal_.inputs.amplitude[i * terms_];
    const double* by_amplitude = &marginal_.slopes.amplitude[i * terms_];
    const double* by_clock = &marginal_.slopes.clock[i * terms_];
    double by_warp = 0;
    for (int64_t p = 0, j = 0; p < std::ssize(sds_); ++p, ++j) {
      const MixtureShape::Partial& partial = shape_.partials[p];
      double size = by_amplitude[j] * amplitude[j];
      double time = by_clock[j];
      if (partial.multiple > 0) {
        ++j;
        size += by_amplitude[j] * amplitude[j];
        time += by_clock[j];
        const double phase =
            static_cast<double>(partial.multiple) *
            (by_amplitude[j] * amplitude[j - 1] - by_amplitude[j - 1] * amplitude[j]);
        by_frequency[partial.component] += phase * warped_[i];
        by_warp += phase * frequencies[partial.component];
      }
      by_sd[p] += size;
      log_gain_slopes_[i * (shape_.components + 1) + partial.component] += size;
      by_rate[p] += time * rates_[p] * warped_[i];
      by_warp += time * rates_[p];
    }
    warped_slopes_[i] = by_warp;
  }
  if (shape_.shape_count == 0) return;
  multiply(
      MatrixView{bases_.shapes.data(), rows_, shape_.shape_terms}.transposed(),
      {&marginal_.slopes.amplitude[terms_ - shape_.shape_count], rows_, shape_.shape_count, terms_},
      matrix_at(gradient, shape_.shape(), shape_.shape_terms, shape_.shape_count));
}

void MixtureLikelihood::pull_variances(std::span<const double> numbers,
                                       std::span<double> gradient) {
  const std::vector<double>& by_variance = marginal_.slopes.weight_variances;
  for (int64_t g = 0; g < shape_.weight_groups; ++g) {
    double sum = 0;
    for (size_t k = 0; k < by_variance.size(); ++k)
      sum += by_variance[k] * bases_.weight_profiles[(g + 1) * by_variance.size() + k];
    gradient[shape_.log_weight_sd(g)] = 2 * sum * std::exp(2 * numbers[shape_.log_weight_sd(g)]);
  }
  for (int64_t i = 0; i < rows_; ++i) {
    const double noise = noise_[i] + bases_.noise_floor;
    double slope = marginal_.slopes.noise[i];
    if (bases_.count[i] > 1)
      slope =
          slope / bases_.count[i] + (bases_.count[i] - 1 - bases_.scatter[i] / noise) / (2 * noise);
    gradient[MixtureShape::kLogNoise] += log_gain_slopes_[(i + 1) * (shape_.components + 1) - 1] =
        2 * slope * noise_[i];
  }
}

void MixtureLikelihood::pull_bases(std::span<double> gradient) {
  if (shape_.envelope_terms > 0) {
    multiply(MatrixView{bases_.envelope.data(), rows_, shape_.envelope_terms}.transposed(),
             {log_gain_slopes_.data(), rows_, shape_.components + 1},
             matrix_at(gradient, shape_.envelope(), shape_.envelope_terms, shape_.components + 1));
  }
  if (shape_.knots == 0) return;
  multiply({warped_slopes_.data(), 1, rows_}, {bases_.warp.data(), rows_, shape_.knots},
           matrix_at(gradient, shape_.log_speed(), 1, shape_.knots));
  for (int64_t k = 0; k < shape_.knots; ++k) gradient[shape_.log_speed(k)] *= speeds_[k];
}

double MixtureLikelihood::operator()(std::span<const double> numbers, std::span<double> gradient) {
  set_bases(numbers);
  set_terms(numbers);
  const double spread = set_variances(numbers);
  const double loss = marginal_.evaluate(!gradient.empty()) + spread + bases_.constant;
  if (gradient.empty()) return loss;
  std::ranges::fill(gradient, 0);
  pull_terms(numbers, gradient);
  pull_variances(numbers, gradient);
  pull_bases(gradient);
  return loss;
}

}  // namespace loeve
