#include "models/evolutionary/banded/ladder_loss.hpp"

#include <algorithm>
#include <cmath>

namespace loeve::banded {
namespace {

/// Schur's algorithm is the ladder's own recursion, run on autocovariances. Each rotation covers
/// every knot at once. It keeps only its last state, and the gradient undoes the rotations.
class Schur {
 public:
  Schur(const Knots& knots, std::span<const double> autocovariances)
      : count_(knots.count()),
        order_(std::ssize(autocovariances) / count_ - 1),
        ladder_{knots, std::vector<double>(count_), std::vector<double>(order_ * count_)},
        cosh_(ladder_.sinh.size()),
        forward_(autocovariances.begin(), autocovariances.end()),
        backward_(forward_) {
    for (int64_t q = 0; q < count_; ++q) ladder_.log_sd[q] = std::log(forward_[q]) / 2;
    for (int64_t m = 1; m <= order_; ++m) {
      for (int64_t q = 0, at = (m - 1) * count_; q < count_; ++q, ++at) {
        const double correlation = forward_[m * count_ + q] / backward_[q];
        cosh_[at] = 1 / std::sqrt(1 - correlation * correlation);
        ladder_.sinh[at] = correlation * cosh_[at];
      }
      for (int64_t j = 0; j + m <= order_; ++j)
        loops::rotate(stage(m), pairs(forward_.data(), backward_.data(), m, j));
    }
  }

  const Ladder& ladder() const { return ladder_; }

  /// From the gradient in the ladder's numbers to that in the autocovariances. It works once.
  void differentiate(const Ladder& given, std::span<double> gradient) {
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
    return {&ladder_.sinh[(m - 1) * count_], &cosh_[(m - 1) * count_], count_};
  }
  loops::Pairs pairs(double* forward, double* backward, int64_t m, int64_t j) const {
    return {forward + (j + m) * count_, backward + j * count_};
  }

  int64_t count_;
  int64_t order_;
  Ladder ladder_;
  std::vector<double> cosh_;
  std::vector<double> forward_;
  std::vector<double> backward_;
};

/// The loss, and its gradient in the form of a ladder.
std::pair<double, Ladder> differentiate(const Ladder& ladder, std::span<const double> values) {
  const int64_t n = std::ssize(values);
  std::vector<double> forward(values.begin(), values.end());
  std::vector<double> backward;
  const double log_determinant = ladder.whiten(0, forward, backward);
  const double loss = loops::dot(forward.data(), forward.data(), n) / 2 - log_determinant;

  const Knots& knots = ladder.knots;
  Ladder gradient{knots, std::vector<double>(knots.count()),
                  std::vector<double>(ladder.sinh.size())};
  std::vector<double> of_forward = forward;
  std::vector<double> of_backward(n);
  std::vector<double> s(n);
  std::vector<double> c(n);
  std::vector<double> slopes(n);
  for (int64_t m = std::min(ladder.order(), n - 1); m >= 1; --m) {
    const loops::Rotations by = ladder.stage(m, {0, n - m}, s.data(), c.data());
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

Ladder ladder_of(const Knots& knots, std::span<const double> autocovariances) {
  return Schur(knots, autocovariances).ladder();
}

double ladder_loss(const Knots& knots, std::span<const double> autocovariances,
                   std::span<const double> values, std::span<double> gradient) {
  Schur schur(knots, autocovariances);
  const auto [loss, of_ladder] = differentiate(schur.ladder(), values);
  schur.differentiate(of_ladder, gradient);
  return loss;
}

}  // namespace loeve::banded
