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

/// Says, while it lives, whether LibTorch and BLAS may use the threads. Tasks keep them either way.
/// Threads gain little on small matrices, and on a busy machine each of their many meetings costs a
/// time slice, so most work here is shared out as tasks instead.
class TensorThreads {
 public:
  enum Use { kOne, kAll };

  explicit TensorThreads(Use use);
  ~TensorThreads();
  TensorThreads(const TensorThreads&) = delete;
  TensorThreads& operator=(const TensorThreads&) = delete;

 private:
  int tensor_threads_before_;
  int task_threads_before_;
};

/// The cores that this process may use.
int core_count();

/// Whether the caller runs beside other tasks.
bool is_in_task();

}  // namespace loeve
