// One step of the recursion's smoother. Highway includes this file once for each instruction set,
// so its guard toggles.
#if defined(LOEVE_FUTURE) == defined(HWY_TARGET_TOGGLE)
#ifdef LOEVE_FUTURE
#undef LOEVE_FUTURE
#else
#define LOEVE_FUTURE
#endif

#include "gp/solvers/statespace/filter.simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

/// What later rows say of the states, as [N; rᵀ]. A row adds
///
///     N ← N + h tᵀ + t hᵀ  for  t = ((1 + kᵀN k/s) h/2 − N k)/s,    r ← r + h (v − kᵀr)/s.
class Future {
 public:
  explicit Future(Filter& filter)
      : f_(filter),
        state_(filter.height * filter.width),
        t_(filter.width),
        scales_(padded(filter.height)),
        residuals_(filter.problem.sides) {}

  /// Works out what the later rows tell of this one, and what it will add.
  void meet(const Frame frame) {
    const double precision = frame.precision();
    for (int64_t s = 0; s < f_.width; s += kLanes)
      store(combine_rows(frame.k, state_.at(s), f_.states, f_.width), t_.at(s));
    explained_ = dot(t_.at(), frame.k, f_.width);
    for (int64_t s = 0; s < f_.width; ++s)
      scales_[s] = t_[s] = ((1 + explained_ * precision) * f_.h[s] / 2 - t_[s]) * precision;
    for (int64_t row = f_.states; row < f_.height; ++row) {
      residuals_[row - f_.states] =
          frame.pulls[row] - dot(state_.at(row * f_.width), frame.k, f_.width);
      scales_[row] = residuals_[row - f_.states] * precision;
    }
  }

  /// Writes the row's residuals under all the others, and gives the variance of that prediction.
  double leave_out(const Frame frame, double* residuals) const {
    const double kept = 1 / (1 + explained_ * frame.precision());
    for (const double residual : residuals_) *residuals++ = residual * kept;
    return (frame.latent() - explained_ * (1 - frame.latent() * frame.precision())) * kept;
  }

  /// With the row that was met.
  void write(double* table) {
    f_.write_sum(state_.at(), scales_.at(), f_.h.at(), table);
    for (int64_t row = 0; row < f_.states; ++row) {
      for (int64_t s = 0; s < f_.states; ++s) *table++ += f_.h[row] * t_[s];
    }
  }

  void pass(int64_t i, const Frame frame) {
    f_.retreat(i, f_.height, scales_.at(), t_.at(), frame.state, state_.at(),
               [](int64_t /*s*/, hn::Vec<Tag> /*by_tau*/) HWY_ATTR {});
  }

 private:
  Filter& f_;
  Buffer state_;
  Buffer t_;
  Buffer scales_;
  std::vector<double> residuals_;  ///< v − kᵀr
  double explained_ = 0;           ///< kᵀN k
};

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
