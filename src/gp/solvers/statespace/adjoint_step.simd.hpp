// One step of the recursion's gradient. Highway includes this file once for each instruction set,
// so its guard toggles.
#if defined(LOEVE_ADJOINT_STEP) == defined(HWY_TARGET_TOGGLE)
#ifdef LOEVE_ADJOINT_STEP
#undef LOEVE_ADJOINT_STEP
#else
#define LOEVE_ADJOINT_STEP
#endif

#include "gp/solvers/statespace/filter.simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

/// Takes the adjoint G of the state back through one row. It holds twice the adjoint of D, which
/// lets all of its rows share their formulas. With m = [k; v]ᵀG and bars for adjoints:
///
///     v̄ = G_M k/s + z̄/√s,  k̄ = m/s + s̄ h,  h̄ = s̄ k − [k̄; v̄]ᵀ[D; Mᵀ],  G ← G − [k̄; v̄] hᵀ − h k̄ᵀ.
class AdjointStep {
 public:
  AdjointStep(Filter& filter, const Adjoints& adjoints)
      : f_(filter),
        out_(adjoints),
        state_(filter.height * filter.width),
        minus_k_(filter.width),
        by_amplitude_(filter.width),
        by_rate_(filter.width),
        sides_m_(filter.width),
        sides_h_(filter.width),
        sides_tau_(filter.width) {
    std::fill_n(out_.clock, f_.problem.rows, 0);
  }

  void operator()(int64_t i, const Frame frame) {
    const double step = f_.starts(i) ? 0 : f_.step_to(i);
    f_.transition.set_step(step);
    const double by_variance = through_update(i, frame, through_sides(i, frame));
    to_amplitudes(i, frame, by_variance);
    auto by_step = hn::Zero(Tag());
    f_.retreat(i, f_.states, minus_k_.at(), minus_k_.at(), frame.state, state_.at(),
               [&](int64_t s, hn::Vec<Tag> of_states) HWY_ATTR {
                 const auto by_tau = hn::Add(of_states, load(sides_tau_.at(s)));
                 store(hn::MulAdd(by_tau, all_lanes(step), load(by_rate_.at(s))), by_rate_.at(s));
                 by_step = hn::MulAdd(by_tau, load(f_.transition.rates.at(s)), by_step);
               });
    if (f_.starts(i)) return;
    out_.clock[i] += sum_of(by_step);
    out_.clock[i - 1] -= sum_of(by_step);
  }

  void write_rates() { sum_by_term(by_rate_, out_.rates); }

 private:
  /// All that the sides' rows of G and M give and take, in one pass. It writes v̄, and gives v̄ᵀv.
  HWY_INLINE double through_sides(int64_t i, const Frame frame) {
    const int64_t width = f_.width;
    const double precision = frame.precision();
    const double scale = std::sqrt(precision);
    for (int64_t s = 0; s < width; s += kLanes) {
      for (Buffer* sum : {&sides_m_, &sides_h_, &sides_tau_}) store(hn::Zero(Tag()), sum->at(s));
    }
    double product = 0;
    in_bundles(f_.states, f_.height, [&](int64_t first, auto count) HWY_ATTR {
      double* adjoint = state_.at(first * width);
      const double* means = frame.state + first * width;
      const int64_t side = i * f_.problem.sides + first - f_.states;
      Bundle by_pulls;
      for (int64_t s = 0; s < width; s += kLanes) {
        const auto k = load(frame.k + s);
        for_rows(count, [&](int64_t r) HWY_ATTR {
          by_pulls.set(r, hn::MulAdd(load(adjoint + r * width + s), k, by_pulls.get(r)));
        });
      }
      for_rows(count, [&](int64_t r) HWY_ATTR {
        const double by_pull = out_.right[side + r] =
            sum_of(by_pulls.get(r)) * precision + out_.whitened[side + r] * scale;
        product += by_pull * frame.pulls[first + r];
        by_pulls.set(r, all_lanes(by_pull));
      });
      const Bundle pulls(frame.pulls + first, count);
      for (int64_t s = 0; s < width; s += kLanes) {
        const auto h = load(f_.h.at(s));
        const auto decay = load(f_.transition.decays.at(s));
        const bool is_sheared = f_.transition.is_sheared(s);
        auto m = load(sides_m_.at(s));
        auto by_h = load(sides_h_.at(s));
        auto by_tau = load(sides_tau_.at(s));
        for_rows(count, [&](int64_t r) HWY_ATTR {
          const int64_t at = r * width + s;
          const auto mean = load(means + at);
          m = hn::MulAdd(pulls.get(r), load(adjoint + at), m);
          by_h = hn::NegMulAdd(by_pulls.get(r), mean, by_h);
          const auto sum = hn::NegMulAdd(by_pulls.get(r), h, load(adjoint + at));
          by_tau = hn::NegMulAdd(
              sum,
              is_sheared
                  ? hn::NegMulAdd(load(means + at + 1), load(f_.transition.has_next() + s), mean)
                  : mean,
              by_tau);
          store(hn::Mul(sum, decay), adjoint + at);
        });
        store(m, sides_m_.at(s));
        store(by_h, sides_h_.at(s));
        store(by_tau, sides_tau_.at(s));
      }
    });
    return product;
  }

  /// Sets −k̄, and gives s̄.
  HWY_INLINE double through_update(int64_t i, const Frame frame, double of_sides) {
    const int64_t width = f_.width;
    const double precision = frame.precision();
    for (int64_t s = 0; s < width; s += kLanes)
      store(hn::Add(combine_rows(frame.k, state_.at(s), f_.states, width), load(sides_m_.at(s))),
            minus_k_.at(s));
    const double through_precision = dot(minus_k_.at(), frame.k, width) * precision + of_sides;
    const double by_variance = out_.noise[i] = out_.variance[i] - through_precision * precision / 2;
    for (int64_t s = 0; s < width; s += kLanes) {
      store(hn::MulAdd(load(minus_k_.at(s)), all_lanes(-precision),
                       hn::Mul(load(f_.h.at(s)), all_lanes(-by_variance))),
            minus_k_.at(s));
    }
    return by_variance;
  }

  HWY_INLINE void to_amplitudes(int64_t i, const Frame frame, double by_variance) {
    for (int64_t s = 0; s < f_.width; s += kLanes) {
      const auto by_h =
          hn::Add(hn::MulAdd(load(frame.k + s), all_lanes(by_variance), load(sides_h_.at(s))),
                  combine_rows(minus_k_.at(), frame.state + s, f_.states, f_.width));
      store(hn::MulSub(by_h, load(f_.is_first.at(s)),
                       hn::Mul(load(minus_k_.at(s)), load(f_.coefficients.at(s)))),
            by_amplitude_.at(s));
    }
    sum_by_term(by_amplitude_, out_.amplitude + i * std::ssize(f_.problem.orders));
  }

  HWY_INLINE void sum_by_term(const Buffer& of_states, double* of_terms) const {
    const double* value = of_states.at();
    for (const int64_t order : f_.problem.orders) {
      double sum = *value++;
      for (int64_t p = 1; p < order; ++p) sum += *value++;
      *of_terms++ = sum;
    }
  }

  Filter& f_;
  const Adjoints& out_;
  Buffer state_;
  Buffer minus_k_;
  Buffer by_amplitude_;
  Buffer by_rate_;
  // The sides' shares of m, of h̄ and of the derivative in τ:
  Buffer sides_m_;
  Buffer sides_h_;
  Buffer sides_tau_;
};

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
