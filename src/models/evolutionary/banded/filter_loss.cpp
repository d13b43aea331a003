#include "models/evolutionary/banded/filter_loss.hpp"

#include <algorithm>
#include <cmath>

namespace loeve::banded {
namespace {

/// Schur's algorithm is the lattice filter's own recursion, run on autocovariances. Each rotation
/// covers every knot at once. It keeps only its last state, and the gradient undoes the rotations.
class Schur {
 public:
  Schur(const Knots& knots, std::span<const double> autocovariances)
      : count_(knots.count()),
        order_(std::ssize(autocovariances) / count_ - 1),
        filter_{knots, std::vector<double>(count_), std::vector<double>(order_ * count_)},
        cosh_(filter_.sinh.size()),
        forward_(autocovariances.begin(), autocovariances.end()),
        backward_(forward_) {
    for (int64_t q = 0; q < count_; ++q) filter_.log_sd[q] = std::log(forward_[q]) / 2;
    for (int64_t m = 1; m <= order_; ++m) {
      for (int64_t q = 0, at = (m - 1) * count_; q < count_; ++q, ++at) {
        const double correlation = forward_[m * count_ + q] / backward_[q];
        cosh_[at] = 1 / std::sqrt(1 - correlation * correlation);
        filter_.sinh[at] = correlation * cosh_[at];
      }
      for (int64_t j = 0; j + m <= order_; ++j)
        loops::rotate(stage(m), pairs(forward_.data(), backward_.data(), m, j));
    }
  }

  const LatticeFilter& filter() const { return filter_; }

  /// From the gradient in the lattice filter's numbers to that in the autocovariances. It works
  /// once.
  void differentiate(const LatticeFilter& given, std::span<double> gradient) {
    std::ranges::fill(gradient, 0.0);
    std::vector<double> of_backward(gradient.size());
    std::vector<double> angles(count_);
    for (int64_t m = order_; m >= 1; --m) {
      const loops::Rotations by = stage(m);
      for (int64_t q = 0; q < count_; ++q)
        angles[q] = given.sinh[(m - 1) * count_ + q] * by.cosh[q];
      for (int64_t j = 0; j + m <= order_; ++j)
        loops::rotate_back(by, pairs(forward_.data(), backward_.data(), m, j),
                           pairs(gradient.data(), of_backward.data(), m, j), angles.data());
      for (int64_t q = 0; q < count_; ++q) {
        const double slope = angles[q] * by.cosh[q] / backward_[q];
        gradient[m * count_ + q] += slope * by.cosh[q];
        of_backward[q] -= slope * by.sinh[q];
      }
    }
    loops::add_scaled(1, of_backward.data(), gradient.data(), std::ssize(gradient));
    for (int64_t q = 0; q < count_; ++q) gradient[q] += given.log_sd[q] / (2 * forward_[q]);
  }

 private:
  loops::Rotations stage(int64_t m) const {
    return {&filter_.sinh[(m - 1) * count_], &cosh_[(m - 1) * count_], count_};
  }
  loops::Pairs pairs(double* forward, double* backward, int64_t m, int64_t j) const {
    return {forward + (j + m) * count_, backward + j * count_};
  }

  int64_t count_;
  int64_t order_;
  LatticeFilter filter_;
  std::vector<double> cosh_;
  std::vector<double> forward_;
  std::vector<double> backward_;
};

/// The loss, and its gradient in the form of a lattice filter.
std::pair<double, LatticeFilter> differentiate(const LatticeFilter& filter,
                                               std::span<const double> values) {
  const int64_t n = std::ssize(values);
  std::vector<double> forward(values.begin(), values.end());
  std::vector<double> backward;
  const double log_determinant = filter.whiten(0, forward, backward);
  const double loss = loops::dot(forward.data(), forward.data(), n) / 2 - log_determinant;

  const Knots& knots = filter.knots;
  LatticeFilter gradient{knots, std::vector<double>(knots.count()),
                         std::vector<double>(filter.sinh.size())};
  std::vector<double> of_forward = forward;
  std::vector<double> of_backward(n);
  std::vector<double> s(n);
  std::vector<double> c(n);
  std::vector<double> slopes(n);
  for (int64_t m = std::min(filter.order(), n - 1); m >= 1; --m) {
    const loops::Rotations by = filter.stage(m, {0, n - m}, s.data(), c.data());
    std::ranges::fill(slopes, 0.0);
    loops::rotate_back(by, {&forward[m], backward.data()}, {&of_forward[m], of_backward.data()},
                       slopes.data());
    loops::to_sinh_slopes(by, slopes.data());
    knots.gather(slopes.data(), {m / 2, n - m}, &gradient.sinh[(m - 1) * knots.count()]);
  }
  for (int64_t i = 0; i < n; ++i) slopes[i] = 1 - (of_forward[i] + of_backward[i]) * forward[i];
  knots.gather(slopes.data(), {0, n}, gradient.log_sd.data());
  return {loss, std::move(gradient)};
}

}  // namespace

LatticeFilter filter_of(const Knots& knots, std::span<const double> autocovariances) {
  return Schur(knots, autocovariances).filter();
}

double filter_loss(const Knots& knots, std::span<const double> autocovariances,
                   std::span<const double> values, std::span<double> gradient) {
  Schur schur(knots, autocovariances);
  const auto [loss, of_filter] = differentiate(schur.filter(), values);
  schur.differentiate(of_filter, gradient);
  return loss;
}

}  // namespace loeve::banded
