#pragma once

#include <cstddef>
#include <functional>

namespace loeve {

/// Runs `task(0)` … `task(count − 1)` on OpenMP's threads, and rethrows the first task's error.
/// LibTorch and BLAS stay on one thread inside a task, so a result does not depend on how
/// tasks are scheduled.
void for_each_in_parallel(size_t count, const std::function<void(size_t)>& task);

/// How many tasks run at once.
size_t thread_count();

void set_thread_count(int threads);

/// Keeps LibTorch and BLAS on the calling thread while it lives. Threads gain little on small
/// matrices, and on a busy machine each of their many meetings costs a time slice.
class OneThread {
 public:
  OneThread();
  ~OneThread();
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;

 private:
  int before_;
};

/// The cores that this process may use.
int core_count();

/// Whether the caller runs beside other tasks.
bool is_in_task();

}  // namespace loeve
