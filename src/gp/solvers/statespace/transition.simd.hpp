// The matrix A that takes the recursion's states from one row to the next. Highway includes this
// file once for each instruction set, so its guard toggles.
#if defined(LOEVE_TRANSITION) == defined(HWY_TARGET_TOGGLE)
#ifdef LOEVE_TRANSITION
#undef LOEVE_TRANSITION
#else
#define LOEVE_TRANSITION
#endif

#include <hwy/contrib/math/math-inl.h>

#include <cmath>
#include "gp/solvers/statespace/padded_rows.simd.hpp"
#include "gp/solvers/statespace/recursion.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

/// A = diag(exp(−τ))·U, where U has τᵖ/p! on its p-th diagonal within each term. Most terms have
/// one state, so a caller applies the decays in a pass that it makes anyway, and then calls
/// `shear`.
class Transition {
 public:
  /// It is for matrices of `height` rows, of which the first are those of the states.
  Transition(const Problem& problem, int64_t width, int64_t height)
      : rates(width),
        decays(width),
        row_decays(height + kLanes),
        width_(width),
        height_(height),
        stride_(width + kGuard),
        masks_(kGuard * stride_),
        bands_(kGuard * stride_),
        highest_(width / kLanes, 1) {
    for (size_t j = 0; j < problem.orders.size(); ++j) {
      const int64_t order = problem.orders[j];
      if (order > 1) sheared_.push_back({states_, order});
      for (int64_t place = 0; place < order; ++place, ++states_) {
        rates[states_] = problem.rates[j];
        highest_[states_ / kLanes] = std::max(highest_[states_ / kLanes], order);
        for (int64_t p = 1; place + p < order; ++p) masks_[p * stride_ + states_] = 1;
      }
    }
    if (problem.rows > 0)
      rounding_ =
          kClockRounding * (std::abs(problem.clock[0]) + std::abs(problem.clock[problem.rows - 1]));
    std::fill_n(row_decays.at(), height, 1);
  }

  HWY_INLINE void set_step(double step) {
    // Evenly spaced rows keep their transition, since their steps differ by rounding alone.
    if (!(std::abs(step - step_) <= rounding_)) work_out(std::max(step, 0.0));
  }

  /// Each of the first `rows`, as a vector x, becomes U x or Uᵀx.
  template <bool kTransposed>
  HWY_INLINE void shear_columns(double* matrix, int64_t rows) const {
    // Each entry takes in those to one side of it, so the work runs towards that side.
    for (int64_t done = 0; done < width_; done += kLanes) {
      const int64_t s = kTransposed ? width_ - kLanes - done : done;
      if (highest_[s / kLanes] == 1) continue;
      with_count(highest_[s / kLanes],
                 ShearColumns{matrix + s, bands_.at(s), stride_ - (kTransposed ? 1 : 0),
                              kTransposed ? -1 : 1, width_, rows});
    }
  }

  /// [D; Mᵀ] ← [U D Uᵀ; (U M)ᵀ], or the same with Uᵀ for U.
  template <bool kTransposed>
  HWY_INLINE void shear(double* matrix) const {
    if (sheared_.empty()) return;
    constexpr int64_t kSign = kTransposed ? -1 : 1;
    shear_columns<kTransposed>(matrix, height_);
    for (const auto& [first, order] : sheared_) {
      for (int64_t done = 0; done + 1 < order; ++done) {
        double* row = matrix + (first + (kTransposed ? order - 1 - done : done)) * width_;
        for (int64_t p = 1; done + p < order; ++p)
          add_scaled(*bands_.at(p * stride_ + first), row + kSign * p * width_, row, width_);
      }
    }
  }

  /// 1 for each state that its term has another state after, and else 0.
  const double* has_next() const { return masks_.at(stride_); }
  /// Whether any state in the vector that starts at s has.
  bool is_sheared(int64_t s) const { return highest_[s / kLanes] > 1; }

  Buffer rates;       ///< Of each state.
  Buffer decays;      ///< exp(−τ) of each state.
  Buffer row_decays;  ///< The same, and then 1 for each further row.

 private:
  /// How far a clock's steps may differ by rounding, as a share of its range.
  static constexpr double kClockRounding = 1e-15;
  /// Past this τ the decay is zero, which keeps subnormals, which are slow, out of the state.
  static constexpr double kForgotten = 100;

  struct Term {
    int64_t first;
    int64_t order;
  };

  void work_out(double step) {
    step_ = step;
    for (int64_t s = 0; s < width_; s += kLanes) {
      const auto tau = hn::Min(hn::Mul(load(rates.at(s)), all_lanes(step)), all_lanes(kForgotten));
      const auto decay =
          hn::IfThenElseZero(hn::Lt(tau, all_lanes(kForgotten)), hn::Exp(Tag(), hn::Neg(tau)));
      store(decay, decays.at(s));
      // The padding has a rate of 0, and so the decay of 1 that the further rows need.
      store(decay, row_decays.at(s));
      auto power = tau;
      for (int64_t p = 1; p < highest_[s / kLanes]; ++p) {
        store(hn::Mul(power, load(masks_.at(p * stride_ + s))), bands_.at(p * stride_ + s));
        power = hn::Mul(power, hn::Div(tau, all_lanes(static_cast<double>(p + 1))));
      }
    }
  }

  int64_t width_;
  int64_t height_;
  int64_t stride_;
  int64_t states_ = 0;
  Buffer masks_;
  Buffer bands_;                  ///< U[s, s + p] at p·stride + s.
  std::vector<int64_t> highest_;  ///< The highest order within each vector.
  std::vector<Term> sheared_;     ///< The terms of several states.
  double step_ = std::nan("");
  double rounding_ = 0;
};

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
