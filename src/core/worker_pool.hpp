#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

namespace loeve {

/// Threads that stand by, while this object lives, for `share_range` on the thread that made it.
///
/// They serve work of some tens of microseconds. An OpenMP loop waits for every thread to turn up,
/// which on a busy machine costs a time slice. Here the caller takes back what no worker has begun.
class WorkerPool {
 public:
  /// `threads` counts the caller.
  explicit WorkerPool(size_t threads);
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  using Work = std::function<void(int64_t first, int64_t end)>;

  /// Calls `work` on ranges that together make 0 … count − 1, each at least `least` long if there
  /// are several. Without workers there is one range. Its result must not depend on the split.
  static void share_range(int64_t count, int64_t least, const Work& work);

 private:
  class Worker;

  std::vector<std::unique_ptr<Worker>> workers_;
  WorkerPool* outer_;
};

}  // namespace loeve
