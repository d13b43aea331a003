#include "models/evolutionary/banded/conditioned.hpp"

#include <algorithm>
#include <cmath>

namespace loeve::banded {

Conditioned::Conditioned(Cascade cascade, Stretch process, Observations observations)
    : cascade_(std::move(cascade)),
      process_(process),
      observations_(std::move(observations)),
      width_(order_of(cascade_) + 1),
      slots_(process.count) {
  for (const Observation& observation : observations_.rows) {
    if (observation.variance == 0) slots_[observation.cell - process.first] = -1;
  }
  for (int64_t i = 0; i < process.count; ++i) {
    if (slots_[i] < 0) continue;
    slots_[i] = unknowns();
    unknown_.push_back(process.first + i);
  }
  std::vector<int64_t> widths(unknown_.size());
  for (int64_t i = 0, end = 0; i < unknowns(); ++i) {
    while (end < unknowns() && unknown_[end] < unknown_[i] + std::max(width_, kStencil)) ++end;
    widths[i] = end - i;
  }
  factor_ = BandMatrix(widths);
  add_prior_precision();
  for (const Observation& observation : observations_.rows) {
    if (observation.variance > 0) add_observation_precision(observation);
  }
  factor_.factorise();
}

void Conditioned::add_prior_precision() {
  columns_ = columns(cascade_, process_, unknown_);
  for (int64_t i = 0; i < unknowns(); ++i)
    loops::dots_with_later(&columns_[i * width_], width_, &unknown_[i], factor_.width(i),
                           factor_.row(i));
}

void Conditioned::add_observation_precision(const Observation& observation) {
  const std::span<const double> weights = weights_of(observation);
  const int64_t* const slots = &slots_[observation.cell - process_.first];
  for (size_t a = 0; a < weights.size(); ++a) {
    for (size_t b = a; b < weights.size() && slots[a] >= 0; ++b) {
      if (slots[b] >= 0)
        factor_.row(slots[a])[slots[b] - slots[a]] +=
            weights[a] * weights[b] / observation.variance;
    }
  }
}

std::span<const double> Conditioned::weights_of(const Observation& observation) const {
  static constexpr std::array kWhole = {1.0};
  if (observation.stencil < 0) return kWhole;
  return observations_.stencils[observation.stencil];
}

double Conditioned::expected(const Observation& observation, std::span<const double> cells) const {
  const std::span<const double> weights = weights_of(observation);
  return loops::dot(weights.data(), &cells[observation.cell - process_.first], std::ssize(weights));
}

std::vector<double> Conditioned::mean(std::span<const double> values) const {
  const std::vector<Observation>& rows = observations_.rows;
  std::vector<double> cells(process_.count);
  for (size_t r = 0; r < rows.size(); ++r) {
    if (rows[r].variance == 0) cells[rows[r].cell - process_.first] = values[r];
  }
  std::vector<double> white = cells;
  whiten(cascade_, process_.first, white);
  white.resize(process_.count + width_);
  std::vector<double> pull(unknown_.size());
  for (int64_t i = 0; i < unknowns(); ++i)
    pull[i] = -loops::dot(&columns_[i * width_], &white[unknown_[i] - process_.first], width_);
  for (size_t r = 0; r < rows.size(); ++r) {
    if (rows[r].variance == 0) continue;
    const double miss = (values[r] - expected(rows[r], cells)) / rows[r].variance;
    for (int64_t at = rows[r].cell - process_.first; const double weight : weights_of(rows[r])) {
      if (const int64_t slot = slots_[at++]; slot >= 0) pull[slot] += weight * miss;
    }
  }
  factor_.solve_transposed(pull);
  factor_.solve(pull);
  for (int64_t i = 0; i < unknowns(); ++i) cells[unknown_[i] - process_.first] = pull[i];
  return cells;
}

void Conditioned::add_deviation(std::vector<double> normals, std::span<double> cells) const {
  factor_.solve(normals);
  for (int64_t i = 0; i < unknowns(); ++i) cells[unknown_[i] - process_.first] += normals[i];
}

std::vector<double> Conditioned::covariances(int64_t lags) const {
  const BandMatrix inverse = factor_.inverse();
  std::vector<double> table(process_.count * lags);
  for (int64_t i = 0; i < unknowns(); ++i) {
    for (int64_t k = 0; k < inverse.width(i) && unknown_[i + k] - unknown_[i] < lags; ++k)
      table[(unknown_[i] - process_.first) * lags + unknown_[i + k] - unknown_[i]] =
          inverse.row(i)[k];
  }
  return table;
}

std::vector<double> Conditioned::whitened(std::span<const double> values) const {
  // The quadratic form is the least of the joint one over the unknowns, which the mean attains.
  const std::vector<double> cells = mean(values);
  std::vector<double> white = cells;
  whiten(cascade_, process_.first, white);
  for (size_t r = 0; r < observations_.rows.size(); ++r) {
    const Observation& observation = observations_.rows[r];
    if (observation.variance > 0)
      white.push_back((values[r] - expected(observation, cells)) / std::sqrt(observation.variance));
  }
  return white;
}

double Conditioned::log_determinant() const {
  std::vector<double> zeros(process_.count);
  double sum = 2 * (factor_.log_determinant() - whiten(cascade_, process_.first, zeros));
  for (const Observation& observation : observations_.rows) {
    if (observation.variance > 0) sum += std::log(observation.variance);
  }
  return sum;
}

}  // namespace loeve::banded
