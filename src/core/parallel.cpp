#include "core/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <fstream>
#include <vector>

/// PyPI's LibTorch holds MKL, which keeps a count of its own. In other builds this is null.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" [[gnu::weak]] int MKL_Set_Num_Threads_Local(int threads);

namespace loeve {
namespace {

/// The count for tasks while a `TensorThreads` lives, and else 0.
thread_local int task_threads = 0;

}  // namespace

void for_each_in_parallel(size_t count, const std::function<void(size_t)>& task) {
  if (count < 2 || thread_count() == 1) {
    for (size_t i = 0; i < count; ++i) task(i);
    return;
  }
  std::vector<std::exception_ptr> errors(count);
#pragma omp parallel for schedule(dynamic, 1) num_threads(thread_count())
  for (size_t i = 0; i < count; ++i) {
    try {
      task(i);
    } catch (...) {
      errors[i] = std::current_exception();
    }
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

size_t thread_count() {
  return is_in_task()
             ? 1
             : static_cast<size_t>(task_threads > 0 ? task_threads : omp_get_max_threads());
}

void set_thread_count(int threads) {
  omp_set_num_threads(threads);
  if (MKL_Set_Num_Threads_Local != nullptr) MKL_Set_Num_Threads_Local(threads);
}

TensorThreads::TensorThreads(Use use)
    : tensor_threads_before_(omp_get_max_threads()), task_threads_before_(task_threads) {
  task_threads = static_cast<int>(thread_count());
  set_thread_count(use == kAll ? task_threads : 1);
}

TensorThreads::~TensorThreads() {
  set_thread_count(tensor_threads_before_);
  task_threads = task_threads_before_;
}

int core_count() {
  int cores = omp_get_num_procs();
  if (const char* asked = std::getenv("OMP_NUM_THREADS"); asked != nullptr && std::atoi(asked) > 0)
    return std::min(std::atoi(asked), 1024);
  // A container's share of the time, as cgroups of version 2 and of version 1 give it.
  double quota = 0;
  double period = 0;
  if (!(std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period)) {
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") >> quota;
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) cores = std::min(cores, static_cast<int>(std::ceil(quota / period)));
  return cores;
}

bool is_in_task() {
  return omp_in_parallel() != 0;
}

}  // namespace loeve
