// One step of the recursion, forward and back. Highway includes this file once for each instruction
// set, so its guard toggles.
#if defined(LOEVE_FILTER) == defined(HWY_TARGET_TOGGLE)
#ifdef LOEVE_FILTER
#undef LOEVE_FILTER
#else
#define LOEVE_FILTER
#endif

#include <numeric>
#include "gp/solvers/statespace/transition.simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

/// What the filter knows at one row, in memory that others own.
struct Frame {
  double* state;      ///< [D; Mᵀ], before the row is seen.
  double* k;          ///< With zeros for padding.
  double* pulls;      ///< [k; v], a number for each row of the state.
  double* variances;  ///< hᵀk and 1/s.

  double latent() const { return variances[0]; }
  double precision() const { return variances[1]; }
};

/// The steps of the recursion. Rows of the state are padded to whole vectors.
class Filter {
 public:
  explicit Filter(const Problem& given)
      : problem(given),
        states(std::accumulate(given.orders.begin(), given.orders.end(), int64_t{0})),
        width(padded(states)),
        height(states + given.sides),
        frame_size((height + 1) * width + padded(height) + padded(2)),
        transition(given, width, height),
        h(padded(height)),
        is_first(width),
        coefficients(width),
        gains_(width),
        sheared_h_(width) {
    for (int64_t j = 0; j < std::ssize(given.orders); ++j) {
      is_first[std::ssize(term_of)] = 1;
      for (const double coefficient : matern_coefficients(given.orders[j])) {
        coefficients[std::ssize(term_of)] = coefficient;
        term_of.push_back(j);
      }
    }
    term_of.resize(width);
  }

  Frame frame_at(double* memory) const {
    double* k = memory + height * width;
    return {memory, k, k + width, k + width + padded(height)};
  }

  bool starts(int64_t i) const {
    return i == 0 || (problem.starts != nullptr && problem.starts[i]);
  }
  double step_to(int64_t i) const { return problem.clock[i] - problem.clock[i - 1]; }

  /// Sets h, and writes g unless that is null.
  HWY_INLINE void set_amplitudes(int64_t i, double* g) {
    const double* row = problem.amplitude + i * std::ssize(problem.orders);
    for (int64_t s = 0; s < width; s += kLanes) {
      const auto amplitude =
          hn::GatherIndex(Tag(), row, hn::LoadU(hn::RebindToSigned<Tag>(), &term_of[s]));
      store(hn::Mul(amplitude, load(is_first.at(s))), h.at(s));
      if (g != nullptr) store(hn::Mul(amplitude, load(coefficients.at(s))), g + s);
    }
  }

  /// Makes the frame of row i from that of the row before it, which may lie in the same memory.
  void advance(int64_t i, const Frame& before, const Frame& frame) {
    const double* right = problem.right + i * problem.sides;
    if (starts(i)) {
      set_amplitudes(i, frame.k);
      std::fill_n(frame.state, height * width, 0);
      std::copy_n(right, problem.sides, frame.pulls + states);
    } else {
      transition.set_step(step_to(i));
      predict_states(before, frame.state);
      set_amplitudes(i, frame.k);
      predict_sides(before, frame, right);
      transition.shear<false>(frame.state);
    }
    innovate(i, frame);
  }

  /// The reverse of a row's update and of the transition that led to it: with t of the states'
  /// size,
  ///
  ///     matrix ← Aᵀ (matrix + scales·hᵀ + h·tᵀ) A,  where A acts on the states' rows alone.
  ///
  /// `by_step(s, vector)` gets the derivative in each state's τ of ⟨that sum, `state`⟩. Past the
  /// first `rows`, the caller has done all but the shear.
  template <typename ByStep>
  HWY_INLINE void retreat(int64_t i, int64_t rows, const double* scales, const double* t,
                          const double* state, double* matrix, ByStep by_step) {
    if (starts(i)) return void(std::fill_n(matrix, height * width, 0));
    transition.set_step(step_to(i));
    for (int64_t s = 0; s < width; s += kLanes) {
      by_step(s, transition.is_sheared(s)
                     ? retreat_column<true>(s, rows, scales, t, state, matrix)
                     : retreat_column<false>(s, rows, scales, t, state, matrix));
    }
    transition.shear<true>(matrix);
  }

  /// Writes matrix + scales·columnsᵀ without its padding.
  void write_sum(const double* matrix, const double* scales, const double* columns,
                 double* to) const {
    for (int64_t row = 0; row < height; ++row) {
      for (int64_t s = 0; s < states; ++s)
        *to++ = matrix[row * width + s] + scales[row] * columns[s];
    }
  }

  const Problem& problem;
  const int64_t states;
  const int64_t width;
  const int64_t height;
  const int64_t frame_size;
  Transition transition;
  Buffer h;  ///< With a zero for each further row of the state.
  Buffer is_first;
  Buffer coefficients;
  std::vector<int64_t> term_of;

 private:
  /// D, before the shear.
  HWY_INLINE void predict_states(const Frame before, double* state) {
    const double* row_decays = transition.row_decays.at();
    const int64_t stride = width;
    const int64_t rows = states;
    for (int64_t s = 0; s < stride; s += kLanes) {
      const auto decay = load(transition.decays.at(s));
      const auto gain = hn::Mul(load(before.k + s), all_lanes(before.precision()));
      store(gain, gains_.at(s));
#pragma GCC unroll 2
      for (int64_t row = 0; row < rows; ++row) {
        const int64_t at = row * stride + s;
        store(hn::Mul(hn::MulAdd(all_lanes(before.pulls[row]), gain, load(before.state + at)),
                      hn::Mul(all_lanes(row_decays[row]), decay)),
              state + at);
      }
    }
  }

  /// M before the shear, and v in the same pass, since hᵀ(U M) = (Uᵀh)ᵀM.
  HWY_INLINE void predict_sides(const Frame before, const Frame frame, const double* right) {
    for (int64_t s = 0; s < width; s += kLanes) store(load(h.at(s)), sheared_h_.at(s));
    transition.shear_columns<true>(sheared_h_.at(), 1);
    in_bundles(states, height, [&](int64_t first, auto count) HWY_ATTR {
      const int64_t stride = width;
      const double* from = before.state + first * stride;
      double* to = frame.state + first * stride;
      Bundle pulls(before.pulls + first, count);
      Bundle sums;
      for (int64_t s = 0; s < stride; s += kLanes) {
        const auto gain = load(gains_.at(s));
        const auto decay = load(transition.decays.at(s));
        const auto seen = load(sheared_h_.at(s));
        for_rows(count, [&](int64_t r) HWY_ATTR {
          const auto mean =
              hn::Mul(hn::MulAdd(pulls.get(r), gain, load(from + r * stride + s)), decay);
          store(mean, to + r * stride + s);
          sums.set(r, hn::MulAdd(mean, seen, sums.get(r)));
        });
      }
      for_rows(count, [&](int64_t r) HWY_ATTR {
        frame.pulls[first + r] = right[first - states + r] - sum_of(sums.get(r));
      });
    });
  }

  /// Turns the frame's g into k.
  HWY_INLINE void innovate(int64_t i, const Frame frame) {
    auto latent = hn::Zero(Tag());
    for (int64_t s = 0; s < width; s += kLanes) {
      const auto k =
          hn::Sub(load(frame.k + s), combine_rows(h.at(), frame.state + s, states, width));
      store(k, frame.k + s);
      latent = hn::MulAdd(k, load(h.at(s)), latent);
    }
    std::copy_n(frame.k, states, frame.pulls);
    frame.variances[0] = std::max(sum_of(latent), 0.0);
    frame.variances[1] = 1 / (frame.latent() + problem.noise[i]);
  }

  /// dA/dτ = (shift − I) A within each term.
  template <bool kSheared>
  HWY_INLINE hn::Vec<Tag> retreat_column(int64_t s, int64_t rows, const double* scales,
                                         const double* t, const double* state,
                                         double* HWY_RESTRICT matrix) const {
    const double* row_decays = transition.row_decays.at();
    const double* all_h = h.at();
    const auto decay = load(transition.decays.at(s));
    const auto own_h = load(all_h + s);
    const auto own_t = load(t + s);
    auto same = hn::Zero(Tag());
    auto next = same;
    const int64_t stride = width;
#pragma GCC unroll 2
    for (int64_t row = 0; row < rows; ++row) {
      const int64_t at = row * stride + s;
      const auto sum = hn::MulAdd(all_lanes(all_h[row]), own_t,
                                  hn::MulAdd(all_lanes(scales[row]), own_h, load(matrix + at)));
      same = hn::MulAdd(sum, load(state + at), same);
      if (kSheared) next = hn::MulAdd(sum, load(state + at + 1), next);
      store(hn::Mul(sum, hn::Mul(all_lanes(row_decays[row]), decay)), matrix + at);
    }
    return hn::MulSub(next, load(transition.has_next() + s), same);
  }

  Buffer gains_;      ///< k/s of the row before.
  Buffer sheared_h_;  ///< Uᵀh
};

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
