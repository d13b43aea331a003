#include "core/worker_pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <thread>
#include <utility>

namespace loeve {
namespace {

thread_local WorkerPool* standing_by = nullptr;

/// A worker sleeps after this long without work. Waking it takes as long as a small job.
constexpr std::chrono::microseconds kWakefulness{500};

}  // namespace

class WorkerPool::Worker {
 public:
  Worker() : thread_([this] { serve(); }) {}
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() {
    signal(State::kDismissed);
    thread_.join();
  }

  void offer(const Work& work, int64_t first, int64_t end) {
    work_ = &work;
    first_ = first;
    end_ = end;
    signal(State::kOffered);
  }

  /// Returns once the offered work is done, here or by the worker, and gives its error if any.
  std::exception_ptr finish() {
    take_offer();
    while (state_ != State::kIdle) std::this_thread::yield();
    return std::exchange(error_, nullptr);
  }

 private:
  enum class State { kIdle, kOffered, kTaken, kDismissed };

  void signal(State state) {
    state_ = state;
    state_.notify_one();
  }

  void take_offer() {
    if (State expected = State::kOffered; !state_.compare_exchange_strong(expected, State::kTaken))
      return;
    try {
      (*work_)(first_, end_);
    } catch (...) {
      error_ = std::current_exception();
    }
    state_ = State::kIdle;
  }

  void serve() {
    using Clock = std::chrono::steady_clock;
    Clock::time_point busy = Clock::now();
    for (State state = state_; state != State::kDismissed; state = state_) {
      if (state == State::kOffered) {
        take_offer();
        busy = Clock::now();
      } else if (Clock::now() - busy < kWakefulness) {
        std::this_thread::yield();
      } else {
        state_.wait(state);
        busy = Clock::now();
      }
    }
  }

  std::atomic<State> state_ = State::kIdle;
  const Work* work_ = nullptr;
  int64_t first_ = 0;
  int64_t end_ = 0;
  std::exception_ptr error_;
  std::thread thread_;
};

WorkerPool::WorkerPool(size_t threads) : outer_(standing_by) {
  while (workers_.size() + 1 < threads) workers_.push_back(std::make_unique<Worker>());
  standing_by = this;
}

WorkerPool::~WorkerPool() {
  standing_by = outer_;
}

void WorkerPool::share_range(int64_t count, int64_t least, const Work& work) {
  const int64_t pieces =
      standing_by == nullptr ? 1 : std::min(std::ssize(standing_by->workers_) + 1, count / least);
  if (pieces < 2) return work(0, count);
  // Each worker has the same part each time, so its numbers stay in its cache.
  const auto& workers = standing_by->workers_;
  for (int64_t i = 1; i < pieces; ++i)
    workers[i - 1]->offer(work, count * i / pieces, count * (i + 1) / pieces);
  std::exception_ptr error;
  try {
    work(0, count / pieces);
  } catch (...) {
    error = std::current_exception();
  }
  for (int64_t i = 1; i < pieces; ++i) {
    if (const std::exception_ptr late = workers[i - 1]->finish(); !error) error = late;
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace loeve
