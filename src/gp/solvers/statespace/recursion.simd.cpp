#include "gp/solvers/statespace/recursion.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "gp/solvers/statespace/recursion.simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "gp/solvers/statespace/adjoint_step.simd.hpp"
#include "gp/solvers/statespace/future.simd.hpp"

HWY_BEFORE_NAMESPACE();
namespace loeve::recursion::HWY_NAMESPACE {

/// Every row's frame is kept if they have no more numbers than this, which is 4 MB.
constexpr int64_t kMostKeptNumbers = 1 << 19;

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
