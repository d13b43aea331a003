#include "gp/solvers/statespace/series_problem.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>
#include <utility>
#include "core/small_product.hpp"

namespace loeve {
namespace {

/// A part of the flat vector as a matrix. Only a product's result is ever written through it.
MatrixView matrix_at(std::span<const double> numbers, int64_t first, int64_t rows,
                     int64_t columns) {
  return {const_cast<double*>(numbers.data()) + first, rows, columns};
}

std::vector<int64_t> orders_of(const MixtureShape& shape) {
  std::vector<int64_t> orders;
  for (const MixtureShape::Partial& partial : shape.partials)
    orders.insert(orders.end(), partial.multiple > 0 ? 2 : 1, partial.order);
  orders.insert(orders.end(), shape.shape_count, 1);
  return orders;
}

}  // namespace

SeriesProblem::SeriesProblem(MixtureShape shape, const SeriesRows& rows,
                             std::span<const double> basis, Bases bases)
    : shape_(std::move(shape)),
      rows_(rows),
      bases_(std::move(bases)),
      marginal_(rows, basis, orders_of(shape_)),
      terms_(std::ssize(marginal_.inputs.rates)),
      speeds_(shape_.knots),
      gains_(shape_.envelope_terms > 0 ? rows.size() * (shape_.components + 1) : 0),
      log_gain_slopes_(gains_.size()),
      noise_(rows.size()),
      wave_frequencies_(shape_.components, 0) {
  for (int64_t p = 0; p < std::ssize(shape_.partials); ++p) {
    const MixtureShape::Partial& partial = shape_.partials[p];
    if (partial.multiple == 1) cycles_.push_back({partial.component, std::ssize(partial_of_), 0});
    if (partial.multiple > 0) ++cycles_.back().harmonics;
    partial_of_.insert(partial_of_.end(), partial.multiple > 0 ? 2 : 1, p);
    component_of_.resize(partial_of_.size(), partial.component);
  }
  sds_.resize(partial_of_.size());
  if (!cycles_.empty()) waves_.assign(rows.size() * sds_.size(), 1);
  for (int64_t i = 0; i < rows.size(); ++i) {
    constant_ += rows.count[i] * rows.curves[i] * std::log(2 * std::numbers::pi) / 2;
    if (rows.count[i] > 1) constant_ += std::log(rows.count[i]) / 2;
  }
}

void SeriesProblem::set_bases(Numbers numbers) {
  const int64_t n = rows_.size();
  std::vector<double>& warped = marginal_.inputs.clock;
  if (!gains_.empty()) {
    multiply({bases_.envelope.data(), n, shape_.envelope_terms},
             matrix_at(numbers, shape_.envelope(), shape_.envelope_terms, shape_.components + 1),
             {gains_.data(), n, shape_.components + 1});
    for (double& gain : gains_) gain = std::exp(gain);
  }
  if (shape_.knots > 0) {
    for (int64_t k = 0; k < shape_.knots; ++k) speeds_[k] = std::exp(numbers[shape_.log_speed(k)]);
    multiply({bases_.warp.data(), n, shape_.knots}, {speeds_.data(), shape_.knots, 1},
             {warped.data(), n, 1});
  }
  for (const Cycle& cycle : cycles_) {
    const double frequency = numbers[shape_.frequency(cycle.component)];
    if (std::exchange(wave_frequencies_[cycle.component], frequency) == frequency &&
        shape_.knots == 0)
      continue;
    for (int64_t i = 0; i < n; ++i) {
      double* wave = &waves_[i * sds_.size() + cycle.first_term];
      const std::complex<double> turn = std::polar(1.0, frequency * warped[i]);
      wave[0] = turn.real();
      wave[1] = turn.imag();
      // Each harmonic is the one before it, turned by the fundamental.
      for (int64_t k = 1; k < cycle.harmonics; ++k, wave += 2) {
        wave[2] = wave[0] * turn.real() - wave[1] * turn.imag();
        wave[3] = wave[1] * turn.real() + wave[0] * turn.imag();
      }
    }
  }
}

void SeriesProblem::set_terms(Numbers numbers) {
  const int64_t count = std::ssize(sds_);
  for (int64_t j = 0; j < count; ++j) {
    sds_[j] = std::exp(numbers[shape_.log_sd(partial_of_[j])]);
    marginal_.inputs.rates[j] = std::exp(numbers[shape_.log_rate(partial_of_[j])]);
  }
  for (int64_t i = 0; i < rows_.size(); ++i) {
    double* amplitude = &marginal_.inputs.amplitude[i * terms_];
    for (int64_t j = 0; j < count; ++j)
      amplitude[j] = waves_.empty() ? sds_[j] : sds_[j] * waves_[i * count + j];
    if (gains_.empty()) continue;
    const double* gains = &gains_[i * (shape_.components + 1)];
    for (int64_t j = 0; j < count; ++j) amplitude[j] *= gains[component_of_[j]];
  }
  if (shape_.shape_count == 0) return;
  multiply({bases_.shapes.data(), rows_.size(), shape_.shape_terms},
           matrix_at(numbers, shape_.shape(), shape_.shape_terms, shape_.shape_count),
           {&marginal_.inputs.amplitude[count], rows_.size(), shape_.shape_count, terms_});
}

double SeriesProblem::set_variances(Numbers numbers) {
  std::vector<double>& variances = marginal_.inputs.weight_variances;
  std::copy_n(bases_.weight_profiles.begin(), variances.size(), variances.begin());
  for (int64_t g = 0; g < shape_.weight_groups; ++g) {
    const double variance = std::exp(2 * numbers[shape_.log_weight_sd(g)]);
    for (size_t k = 0; k < variances.size(); ++k)
      variances[k] += variance * bases_.weight_profiles[(g + 1) * variances.size() + k];
  }
  const double plain = std::exp(2 * numbers[MixtureShape::kLogNoise]);
  double spread = 0;
  for (int64_t i = 0; i < rows_.size(); ++i) {
    const double gain = gains_.empty() ? 1 : gains_[(i + 1) * (shape_.components + 1) - 1];
    double noise = noise_[i] = plain * gain * gain + kNoiseFloor;
    if (rows_.count[i] > 1) {
      spread += ((rows_.count[i] - 1) * std::log(noise) + rows_.scatter[i] / noise) / 2;
      noise /= rows_.count[i];
    }
    marginal_.inputs.noise[i] = noise + rows_.error_variance[i];
  }
  return spread;
}

double SeriesProblem::set(Numbers numbers) {
  set_bases(numbers);
  set_terms(numbers);
  return set_variances(numbers) + constant_;
}

void SeriesProblem::pull_terms(std::span<double> gradient) {
  const int64_t count = std::ssize(sds_);
  std::ranges::fill(log_gain_slopes_, 0);
  std::vector<double> by_sd(count);
  for (int64_t i = 0; i < rows_.size(); ++i) {
    const double* amplitude = &marginal_.inputs.amplitude[i * terms_];
    const double* slope = &marginal_.slopes.amplitude[i * terms_];
    for (int64_t j = 0; j < count; ++j) by_sd[j] += slope[j] * amplitude[j];
    if (gains_.empty()) continue;
    double* by_gain = &log_gain_slopes_[i * (shape_.components + 1)];
    for (int64_t j = 0; j < count; ++j) by_gain[component_of_[j]] += slope[j] * amplitude[j];
  }
  for (int64_t j = 0; j < count; ++j) {
    gradient[shape_.log_sd(partial_of_[j])] += by_sd[j];
    gradient[shape_.log_rate(partial_of_[j])] +=
        marginal_.slopes.rates[j] * marginal_.inputs.rates[j];
  }
  if (shape_.shape_count == 0) return;
  multiply(MatrixView{bases_.shapes.data(), rows_.size(), shape_.shape_terms}.transposed(),
           {&marginal_.slopes.amplitude[count], rows_.size(), shape_.shape_count, terms_},
           matrix_at(gradient, shape_.shape(), shape_.shape_terms, shape_.shape_count));
}

void SeriesProblem::pull_phases(Numbers numbers, std::span<double> gradient) {
  for (const Cycle& cycle : cycles_) {
    double by_frequency = 0;
    for (int64_t i = 0; i < rows_.size(); ++i) {
      const double* wave = &marginal_.inputs.amplitude[i * terms_ + cycle.first_term];
      const double* slope = &marginal_.slopes.amplitude[i * terms_ + cycle.first_term];
      double by_phase = 0;
      for (int64_t k = 0; k < cycle.harmonics; ++k)
        by_phase += static_cast<double>(k + 1) *
                    (slope[2 * k + 1] * wave[2 * k] - slope[2 * k] * wave[2 * k + 1]);
      by_frequency += by_phase * marginal_.inputs.clock[i];
      marginal_.slopes.clock[i] += by_phase * numbers[shape_.frequency(cycle.component)];
    }
    gradient[shape_.frequency(cycle.component)] = by_frequency;
  }
}

void SeriesProblem::pull_variances(Numbers numbers, std::span<double> gradient) {
  const std::vector<double>& by_variance = marginal_.slopes.weight_variances;
  for (int64_t g = 0; g < shape_.weight_groups; ++g) {
    double sum = 0;
    for (size_t k = 0; k < by_variance.size(); ++k)
      sum += by_variance[k] * bases_.weight_profiles[(g + 1) * by_variance.size() + k];
    gradient[shape_.log_weight_sd(g)] = 2 * sum * std::exp(2 * numbers[shape_.log_weight_sd(g)]);
  }
  double by_log_sd = 0;
  for (int64_t i = 0; i < rows_.size(); ++i) {
    double slope = marginal_.slopes.noise[i];
    if (const double count = rows_.count[i]; count > 1)
      slope = slope / count + (count - 1 - rows_.scatter[i] / noise_[i]) / (2 * noise_[i]);
    slope *= 2 * (noise_[i] - kNoiseFloor);
    by_log_sd += slope;
    if (!gains_.empty()) log_gain_slopes_[(i + 1) * (shape_.components + 1) - 1] = slope;
  }
  gradient[MixtureShape::kLogNoise] = by_log_sd;
}

void SeriesProblem::pull_bases(std::span<double> gradient) {
  const int64_t n = rows_.size();
  if (!gains_.empty()) {
    multiply(MatrixView{bases_.envelope.data(), n, shape_.envelope_terms}.transposed(),
             {log_gain_slopes_.data(), n, shape_.components + 1},
             matrix_at(gradient, shape_.envelope(), shape_.envelope_terms, shape_.components + 1));
  }
  if (shape_.knots == 0) return;
  multiply({marginal_.slopes.clock.data(), 1, n}, {bases_.warp.data(), n, shape_.knots},
           matrix_at(gradient, shape_.log_speed(), 1, shape_.knots));
  for (int64_t k = 0; k < shape_.knots; ++k) gradient[shape_.log_speed(k)] *= speeds_[k];
}

double SeriesProblem::loss(Numbers numbers, std::span<double> gradient) {
  const double rest = set(numbers);
  const double value = marginal_.loss(!gradient.empty()) + rest;
  if (gradient.empty()) return value;
  std::ranges::fill(gradient, 0);
  pull_terms(gradient);
  pull_phases(numbers, gradient);
  pull_variances(numbers, gradient);
  pull_bases(gradient);
  return value;
}

std::vector<double> SeriesProblem::innovations(Numbers numbers) {
  set(numbers);
  return marginal_.innovations();
}

std::pair<RowPredictions, double> SeriesProblem::leave_one_out(Numbers numbers) {
  const double rest = set(numbers);
  auto [predictions, value] = marginal_.leave_one_out(0);
  for (int64_t i = 0; i < rows_.size(); ++i) predictions.variance[i] += noise_[i] / rows_.count[i];
  return {std::move(predictions), value + rest};
}

RowPredictions SeriesProblem::predict(Numbers numbers, std::span<const int64_t> hidden) {
  set(numbers);
  for (const int64_t row : hidden)
    marginal_.inputs.noise[row] = std::numeric_limits<double>::infinity();
  const int64_t first = std::ranges::min(hidden);
  const RowPredictions all = marginal_.leave_one_out(first).first;
  RowPredictions wanted;
  for (const int64_t row : hidden) {
    wanted.mean.push_back(all.mean[row - first]);
    wanted.variance.push_back(all.variance[row - first] + noise_[row] / rows_.count[row] +
                              rows_.error_variance[row]);
  }
  return wanted;
}

std::vector<ColumnScore> SeriesProblem::score(Numbers numbers, std::span<const double> columns) {
  set(numbers);
  return marginal_.score(columns);
}

}  // namespace loeve
