#include "statespace/recursion.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "statespace/recursion.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "statespace/padded_rows.simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

constexpr std::array<double, kGuard> kReciprocals = {1,      1. / 2, 1. / 3, 1. / 4,
                                                     1. / 5, 1. / 6, 1. / 7, 1. / 8};

/// How far a clock's steps may differ by rounding, as a share of its range.
constexpr double kClockRounding = 1e-15;
/// Every row's state is kept if they have no more numbers than this, which is 4 MB.
constexpr int64_t kMostKeptNumbers = 1 << 19;

/// The state [D; Mᵀ] and the vectors of the current row. Rows are padded to whole vectors.
class Filter {
 public:
  explicit Filter(const Problem& given)
      : problem(given),
        terms(std::ssize(given.orders)),
        states(std::ssize(given.coefficients)),
        width((states + kLanes - 1) / kLanes * kLanes),
        height(states + given.sides),
        size(height * width),
        state(size),
        h(width),
        c(width),
        z(given.sides),
        bands_(kGuard * (width + kGuard)),
        scratch_(size),
        steps_(terms, -1),
        highest_(width / kLanes, 1) {
    for (int64_t j = 0; j < terms && problem.rows > 0; ++j) {
      rounding_.push_back(
          kClockRounding *
          (std::abs(problem.clock[j]) + std::abs(problem.clock[(problem.rows - 1) * terms + j])));
    }
    for (int64_t r = 0; r < problem.sides; ++r) side_rows.push_back(r);
    for (const int64_t order : problem.orders) {
      firsts.push_back(std::ssize(ahead_));
      for (int64_t p = 0; p < order; ++p) {
        int64_t& highest = highest_[ahead_.size() / kLanes];
        highest = std::max(highest, order);
        state_rows.push_back(std::ssize(ahead_));
        ahead_.push_back(order - p);
        behind_.push_back(p + 1);
      }
    }
  }

  bool starts(int64_t i) const {
    return i == 0 || (problem.starts != nullptr && problem.starts[i]);
  }

  /// Sets h, and the diagonals of the A that leads to row i.
  void enter(int64_t i) {
    for (int64_t j = 0; j < terms; ++j) h[firsts[j]] = problem.amplitude[i * terms + j];
    if (starts(i)) return;
    double last_step = -1;
    double decay = 1;
    for (int64_t j = 0; j < terms; ++j) {
      const double time = problem.clock[i * terms + j];
      const double step = std::max(0.0, time - problem.clock[(i - 1) * terms + j]);
      // Evenly spaced rows keep their transition, since their steps differ by rounding alone.
      if (std::abs(step - steps_[j]) <= rounding_[j]) continue;
      steps_[j] = step;
      // A zero in place of a tiny number keeps subnormals, which are slow, out of the state.
      if (step != last_step) decay = step < 100 ? std::exp(-step) : 0;
      last_step = step;
      double entry = decay;
      for (int64_t p = 0; p < problem.orders[j]; entry *= step * kReciprocals[p++]) {
        for (int64_t s = 0; s < problem.orders[j] - p; ++s) band(p)[firsts[j] + s] = entry;
      }
    }
  }

  /// [D; Mᵀ] ← [A D Aᵀ; (A M)ᵀ], or the same with Aᵀ for A.
  template <bool kTransposed>
  void transport(double* matrix) {
    constexpr int64_t kSign = kTransposed ? -1 : 1;
    std::array<double, kGuard> entries{};
    for (int64_t s = 0; s < width; s += kLanes) {
      with_count(highest_[s / kLanes],
                 MixColumns{matrix + s, band(0) + s, width + kGuard + (kTransposed ? -1 : 0), kSign,
                            scratch_.at(s), width, height});
    }
    for (int64_t row = 0; row < states; ++row) {
      const int64_t bands = kTransposed ? behind_[row] : ahead_[row];
      for (int64_t p = 0; p < bands; ++p) entries[p] = band(p)[kTransposed ? row - p : row];
      with_count(bands, MixRows{scratch_.at(row * width), entries.data(), kSign * width,
                                matrix + row * width, width});
    }
    std::copy(scratch_.at(states * width), scratch_.at(size), matrix + states * width);
  }

  void predict(int64_t i) {
    enter(i);
    starts(i) ? state.clear() : transport<false>(state.at());
  }

  /// Sets s, z, and c divided by √s, from the predicted state.
  void innovate(int64_t i, const double* predicted) {
    for (int64_t j = 0; j < terms; ++j) {
      for (int64_t s = firsts[j]; s < firsts[j] + problem.orders[j]; ++s)
        c[s] = h[firsts[j]] * problem.coefficients[s];
    }
    add_rows(-1, h.at(), predicted, firsts, c.at(), width);
    variance = std::max(dot(h.at(), c.at(), width), 0.0) + problem.noise[i];
    scale = 1 / std::sqrt(variance);
    for (int64_t s = 0; s < width; ++s) c[s] *= scale;
    for (int64_t r = 0; r < problem.sides; ++r) {
      z[r] = (problem.right[i * problem.sides + r] -
              dot(h.at(), predicted + (states + r) * width, width)) *
             scale;
    }
  }

  void update(int64_t i) {
    innovate(i, state.at());
    add_outer(c.at(), c.at(), state.at(), states, width);
    add_outer(z.at(), c.at(), state.at(states * width), problem.sides, width);
  }

  /// matrix ← matrix + h vᵀ + v hᵀ, on the square part.
  void add_symmetric(Buffer& v, double* matrix) {
    add_outer(v.at(), h.at(), matrix, states, width);
    for (const int64_t first : firsts) add_scaled(h[first], v.at(), matrix + first * width, width);
  }

  void copy_unpadded(const double* matrix, double* to) const {
    for (int64_t row = 0; row < height; ++row)
      std::copy_n(matrix + row * width, states, to + row * states);
  }

  const Problem& problem;
  const int64_t terms;
  const int64_t states;
  const int64_t width;
  const int64_t height;
  const int64_t size;
  std::vector<int64_t> firsts;      ///< Each term's first state.
  std::vector<int64_t> state_rows;  ///< 0 … d − 1
  std::vector<int64_t> side_rows;   ///< 0 … R − 1
  Buffer state;
  Buffer h;
  Buffer c;
  Buffer z;
  double variance = 0;
  double scale = 0;  ///< 1/√s

 private:
  /// A[s, s + p] for each s.
  double* band(int64_t p) { return bands_.at(p * (width + kGuard)); }

  Buffer bands_;
  Buffer scratch_;
  std::vector<double> steps_;  ///< Of each term, as the bands have them.
  std::vector<double> rounding_;
  std::vector<int64_t> ahead_;    ///< States from each one to the end of its term, itself included.
  std::vector<int64_t> behind_;   ///< The same to the start.
  std::vector<int64_t> highest_;  ///< The highest order within each vector.
};

/// Rows between checkpoints. A segment's states should stay in the cache, and there should be no
/// more than a few √n checkpoints.
int64_t segment_length(const Filter& filter) {
  const int64_t rows = filter.problem.rows;
  if (rows * filter.size <= kMostKeptNumbers) return 1;
  return std::min(rows,
                  std::max<int64_t>(std::llround(std::sqrt(rows) / 4), (1 << 15) / filter.size)) +
         1;
}

/// Calls `visit(i)` after each row's update, and keeps the predicted state of each segment's first.
template <typename Visit>
HWY_INLINE void walk_forward(Filter& filter, Checkpoints* checkpoints, Visit visit) {
  const int64_t length = segment_length(filter);
  // The last vector is padding, since the reverse pass reads one number past a state.
  const auto needed =
      static_cast<size_t>((filter.problem.rows + length - 1) / length * filter.size + kLanes);
  if (checkpoints != nullptr && checkpoints->size() < needed) checkpoints->resize(needed);
  for (int64_t i = 0, next = 0, kept = 0; i < filter.problem.rows; ++i) {
    filter.predict(i);
    if (checkpoints != nullptr && i == next) {
      std::copy_n(filter.state.at(), filter.size, checkpoints->data() + filter.size * kept++);
      next += length;
    }
    filter.update(i);
    visit(i);
  }
}

/// Calls `visit(i, predicted state)` from the last row to the first, with the filter set to row i.
/// It works out each segment's states again, from its checkpoint.
template <typename Visit>
HWY_INLINE void walk_backward(Filter& filter, std::span<const double> checkpoints, Visit& visit) {
  const int64_t length = segment_length(filter);
  Buffer kept(length * filter.size);
  for (int64_t segment = (filter.problem.rows + length - 1) / length - 1; segment >= 0; --segment) {
    const int64_t first = segment * length;
    const int64_t end = std::min(filter.problem.rows, first + length);
    const double* checkpoint = &checkpoints[segment * filter.size];
    if (end > first + 1) {
      std::copy_n(checkpoint, filter.size, filter.state.at());
      filter.enter(first);
    }
    for (int64_t i = first + 1; i < end; ++i) {
      filter.update(i - 1);
      filter.predict(i);
      std::copy_n(filter.state.at(), filter.size, &kept[(i - first) * filter.size]);
    }
    for (int64_t i = end - 1; i >= first; --i) {
      const double* predicted = i == first ? checkpoint : &kept[(i - first) * filter.size];
      filter.enter(i);
      filter.innovate(i, predicted);
      visit(i, predicted);
    }
  }
}

/// Takes the adjoint of the state back through one row.
class AdjointStep {
 public:
  AdjointStep(Filter& filter, const Adjoints& adjoints)
      : f_(filter),
        out_(adjoints),
        state_(filter.size),
        c_(filter.width),
        h_(filter.width),
        same_(filter.width),
        next_(filter.width) {}

  void operator()(int64_t i, const double* predicted) {
    through_update(i, predicted);
    if (f_.starts(i)) return state_.clear();
    to_clock(i, predicted);
    f_.transport<true>(state_.at());
  }

 private:
  void through_update(int64_t i, const double* predicted) {
    const int64_t width = f_.width;
    const int64_t sides = f_.problem.sides;
    c_.clear();
    h_.clear();
    add_rows(2, f_.c.at(), state_.at(), f_.state_rows, c_.at(), width);
    add_rows(1, f_.z.at(), state_.at(f_.states * width), f_.side_rows, c_.at(), width);
    double through_scale = dot(c_.at(), f_.c.at(), width);
    for (int64_t r = 0; r < sides; ++r) {
      const int64_t offset = (f_.states + r) * width;
      const double z = out_.whitened[i * sides + r] + dot(state_.at(offset), f_.c.at(), width);
      through_scale += z * f_.z[r];
      out_.right[i * sides + r] = z * f_.scale;
      add_scaled(-z * f_.scale, predicted + offset, h_.at(), width);
      add_scaled(-z * f_.scale, f_.h.at(), state_.at(offset), width);
    }
    const double variance = out_.variance[i] - through_scale / (2 * f_.variance);
    out_.noise[i] = variance;
    for (int64_t s = 0; s < width; ++s) c_[s] = c_[s] * f_.scale + variance * f_.h[s];
    for (int64_t j = 0; j < f_.terms; ++j) {
      const int64_t first = f_.firsts[j];
      double sum = h_[first] + variance * f_.c[first] / f_.scale -
                   dot(predicted + first * width, c_.at(), width);
      for (int64_t s = first; s < first + f_.problem.orders[j]; ++s)
        sum += f_.problem.coefficients[s] * c_[s];
      out_.amplitude[i * f_.terms + j] = sum;
    }
    for (int64_t s = 0; s < width; ++s) c_[s] *= -0.5;
    f_.add_symmetric(c_, state_.at());
  }

  /// dA/dτ = (shift − I) A within each term.
  void to_clock(int64_t i, const double* predicted) {
    for (int64_t s = 0; s < f_.width; s += kLanes) {
      auto same = hn::Zero(Tag());
      auto next = same;
      for (int64_t row = 0; row < f_.height; ++row) {
        auto weight = load(state_.at(row * f_.width + s));
        if (row < f_.states) weight = hn::Add(weight, weight);
        same = hn::MulAdd(weight, load(predicted + row * f_.width + s), same);
        next = hn::MulAdd(weight, load(predicted + row * f_.width + s + 1), next);
      }
      hn::StoreU(same, Tag(), same_.at(s));
      hn::StoreU(next, Tag(), next_.at(s));
    }
    for (int64_t j = 0; j < f_.terms; ++j) {
      const int64_t last = f_.firsts[j] + f_.problem.orders[j] - 1;
      double sum = -same_[last];
      for (int64_t s = f_.firsts[j]; s < last; ++s) sum += next_[s] - same_[s];
      out_.clock[i * f_.terms + j] += sum;
      out_.clock[(i - 1) * f_.terms + j] -= sum;
    }
  }

  Filter& f_;
  const Adjoints& out_;
  // Each is the adjoint of the filter's member of that name.
  Buffer state_;
  Buffer c_;
  Buffer h_;
  Buffer same_;
  Buffer next_;
};

/// With k = c/s:  N ← h hᵀ/s + (I − h kᵀ) N (I − k hᵀ),  r ← r + h (z/√s − kᵀr).
class FutureStep {
 public:
  FutureStep(Filter& filter, std::span<const int64_t> gaps, double* tables)
      : f_(filter), gaps_(gaps), tables_(tables), future_(filter.size), v_(filter.width) {
    if (!gaps_.empty() && gaps_.back() == f_.problem.rows) gaps_ = gaps_.first(gaps_.size() - 1);
  }

  void operator()(int64_t i, const double* /*predicted*/) {
    const int64_t width = f_.width;
    v_.clear();
    add_rows(-f_.scale, f_.c.at(), future_.at(), f_.state_rows, v_.at(), width);
    add_scaled((1 / f_.variance - dot(v_.at(), f_.c.at(), width) * f_.scale) / 2, f_.h.at(),
               v_.at(), width);
    f_.add_symmetric(v_, future_.at());
    for (int64_t r = 0; r < f_.problem.sides; ++r) {
      double* row = future_.at((f_.states + r) * width);
      add_scaled((f_.z[r] - dot(f_.c.at(), row, width)) * f_.scale, f_.h.at(), row, width);
    }
    if (!gaps_.empty() && gaps_.back() == i) {
      gaps_ = gaps_.first(gaps_.size() - 1);
      f_.copy_unpadded(future_.at(), tables_ + std::ssize(gaps_) * f_.height * f_.states);
    }
    if (i > 0) f_.transport<true>(future_.at());
  }

 private:
  Filter& f_;
  std::span<const int64_t> gaps_;
  double* tables_;
  Buffer future_;
  Buffer v_;
};

void run_whiten(const Problem& problem, double* whitened, double* variance,
                Checkpoints* checkpoints) {
  Filter filter(problem);
  walk_forward(filter, checkpoints, [&](int64_t i) {
    std::copy_n(filter.z.at(), problem.sides, whitened + i * problem.sides);
    variance[i] = filter.variance;
  });
}

void run_backward(const Problem& problem, std::span<const double> checkpoints,
                  const Adjoints& adjoints) {
  Filter filter(problem);
  AdjointStep step(filter, adjoints);
  walk_backward(filter, checkpoints, step);
}

void run_tabulate(const Problem& problem, std::span<const int64_t> gaps, double* past,
                  double* future) {
  Filter filter(problem);
  // Nothing lies before gap 0, so its table stays zero.
  auto gap = std::ranges::lower_bound(gaps, 1);
  Checkpoints checkpoints;
  walk_forward(filter, &checkpoints, [&](int64_t i) {
    for (; gap != gaps.end() && *gap == i + 1; ++gap)
      filter.copy_unpadded(filter.state.at(),
                           past + (gap - gaps.begin()) * filter.height * filter.states);
  });
  FutureStep step(filter, gaps, future);
  walk_backward(filter, checkpoints, step);
}

}  // namespace loeve::recursion::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loeve::recursion {

HWY_EXPORT(run_whiten);
HWY_EXPORT(run_backward);
HWY_EXPORT(run_tabulate);

void whiten(const Problem& problem, double* whitened, double* variance, Checkpoints* checkpoints) {
  HWY_DYNAMIC_DISPATCH(run_whiten)(problem, whitened, variance, checkpoints);
}

void whiten_backward(const Problem& problem, std::span<const double> checkpoints,
                     const Adjoints& adjoints) {
  HWY_DYNAMIC_DISPATCH(run_backward)(problem, checkpoints, adjoints);
}

void tabulate(const Problem& problem, std::span<const int64_t> gaps, double* past, double* future) {
  HWY_DYNAMIC_DISPATCH(run_tabulate)(problem, gaps, past, future);
}

}  // namespace loeve::recursion
#endif
