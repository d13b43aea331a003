#include "statespace/recursion.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "statespace/recursion.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "statespace/padded_rows.simd.hpp"
#include "statespace/transition.simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

/// Every row's frame is kept if they have no more numbers than this, which is 4 MB.
constexpr int64_t kMostKeptNumbers = 1 << 19;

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

/// Rows between checkpoints. A segment's frames should stay in the cache, and there should be no
/// more than a few √n checkpoints.
int64_t segment_length(const Filter& filter) {
  const int64_t rows = filter.problem.rows;
  if (rows * filter.frame_size <= kMostKeptNumbers) return 1;
  return std::max<int64_t>(std::llround(std::sqrt(rows) / 4), (1 << 15) / filter.frame_size) + 1;
}

/// The first checkpoint, which starts on a cache line.
double* first_of(const Checkpoints& checkpoints) {
  auto* data = const_cast<double*>(checkpoints.data());
  return data + (kGuard - reinterpret_cast<uintptr_t>(data) / sizeof(double) % kGuard);
}

/// Calls `visit(i, frame)` for each row, and keeps the frame of each segment's first.
template <typename Visit>
HWY_INLINE void walk_forward(Filter& filter, Checkpoints* checkpoints, Visit visit) {
  const int64_t length = segment_length(filter);
  const int64_t size = filter.frame_size;
  double* kept = nullptr;
  if (checkpoints != nullptr) {
    const auto needed = static_cast<size_t>((filter.problem.rows / length + 1) * size + kGuard);
    if (checkpoints->size() < needed) checkpoints->resize(needed);
    kept = first_of(*checkpoints);
  }
  Buffer passing(size);
  Frame before{};
  for (int64_t i = 0, next = kept != nullptr ? 0 : -1; i < filter.problem.rows; ++i) {
    const Frame frame = filter.frame_at(i == next ? kept : passing.at());
    if (i == next) {
      kept += size;
      next += length;
    }
    filter.advance(i, before, frame);
    visit(i, frame);
    before = frame;
  }
}

/// Calls `visit(i, frame)` from the last row down to `first`, with the filter's h set to that row.
/// It works out each segment's frames again, from its checkpoint.
template <typename Visit>
HWY_INLINE void walk_backward(Filter& filter, const Checkpoints& checkpoints, int64_t first,
                              Visit visit) {
  const int64_t length = segment_length(filter);
  Buffer later(length * filter.frame_size);
  for (int64_t segment = (filter.problem.rows + length - 1) / length - 1; segment >= first / length;
       --segment) {
    const int64_t start = segment * length;
    const int64_t end = std::min(filter.problem.rows, start + length);
    const auto frame = [&](int64_t i) {
      return filter.frame_at(i == start ? first_of(checkpoints) + segment * filter.frame_size
                                        : later.at((i - start) * filter.frame_size));
    };
    for (int64_t i = start + 1; i < end; ++i) filter.advance(i, frame(i - 1), frame(i));
    for (int64_t i = end - 1; i >= std::max(start, first); --i) {
      filter.set_amplitudes(i, nullptr);
      visit(i, frame(i));
    }
  }
}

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

void run_whiten(const Problem& problem, double* whitened, double* variance,
                Checkpoints* checkpoints) {
  Filter filter(problem);
  walk_forward(filter, checkpoints, [&](int64_t i, const Frame frame) HWY_ATTR {
    const double scale = std::sqrt(frame.precision());
    for (int64_t r = 0; r < problem.sides; ++r)
      *whitened++ = frame.pulls[filter.states + r] * scale;
    variance[i] = frame.latent() + problem.noise[i];
  });
}

void run_backward(const Problem& problem, const Checkpoints& checkpoints,
                  const Adjoints& adjoints) {
  Filter filter(problem);
  AdjointStep step(filter, adjoints);
  walk_backward(filter, checkpoints, 0,
                [&](int64_t i, const Frame frame) HWY_ATTR { step(i, frame); });
  step.write_rates();
}

void run_leave_one_out(const Problem& problem, const Checkpoints& checkpoints, int64_t first,
                       double* residuals, double* variance) {
  Filter filter(problem);
  Future future(filter);
  walk_backward(filter, checkpoints, first, [&](int64_t i, const Frame frame) HWY_ATTR {
    future.meet(frame);
    variance[i] = future.leave_out(frame, residuals + i * problem.sides);
    future.pass(i, frame);
  });
}

void run_tabulate(const Problem& problem, std::span<const int64_t> gaps, double* past,
                  double* future_tables) {
  Filter filter(problem);
  const int64_t table_size = filter.height * filter.states;
  // Nothing lies before gap 0 or after the last, so those tables stay zero.
  auto gap = std::ranges::lower_bound(gaps, 1);
  Checkpoints checkpoints;
  std::vector<double> gains(filter.states);
  walk_forward(filter, &checkpoints, [&](int64_t i, const Frame frame) HWY_ATTR {
    if (gap == gaps.end() || *gap != i + 1) return;
    for (int64_t s = 0; s < filter.states; ++s) gains[s] = frame.k[s] * frame.precision();
    filter.write_sum(frame.state, frame.pulls, gains.data(),
                     past + (gap++ - gaps.begin()) * table_size);
  });
  gap = std::ranges::lower_bound(gaps, problem.rows);
  if (gap == gaps.begin()) return;
  Future future(filter);
  walk_backward(filter, checkpoints, gaps[0], [&](int64_t i, const Frame frame) HWY_ATTR {
    future.meet(frame);
    if (gap[-1] == i) future.write(future_tables + (--gap - gaps.begin()) * table_size);
    future.pass(i, frame);
  });
}

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve::recursion {

HWY_EXPORT(run_whiten);
HWY_EXPORT(run_backward);
HWY_EXPORT(run_leave_one_out);
HWY_EXPORT(run_tabulate);

void whiten(const Problem& problem, double* whitened, double* variance, Checkpoints* checkpoints) {
  HWY_DYNAMIC_DISPATCH(run_whiten)(problem, whitened, variance, checkpoints);
}

void whiten_backward(const Problem& problem, const Checkpoints& checkpoints,
                     const Adjoints& adjoints) {
  HWY_DYNAMIC_DISPATCH(run_backward)(problem, checkpoints, adjoints);
}

void leave_one_out(const Problem& problem, const Checkpoints& checkpoints, int64_t first,
                   double* residuals, double* variance) {
  HWY_DYNAMIC_DISPATCH(run_leave_one_out)(problem, checkpoints, first, residuals, variance);
}

void tabulate(const Problem& problem, std::span<const int64_t> gaps, double* past, double* future) {
  HWY_DYNAMIC_DISPATCH(run_tabulate)(problem, gaps, past, future);
}

}  // namespace loeve::recursion
#endif
