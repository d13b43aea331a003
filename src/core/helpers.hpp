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
/// which on a busy machine costs a time slice. Here the caller takes back what no helper has begun.
class Helpers {
 public:
  /// `threads` counts the caller.
  explicit Helpers(size_t threads);
  ~Helpers();
  Helpers(const Helpers&) = delete;
  Helpers& operator=(const Helpers&) = delete;

  using Work = std::function<void(int64_t first, int64_t end)>;

  /// Calls `work` on ranges that together make 0 … count − 1, each at least `least` long if there
  /// are several. Without helpers there is one range. Its result must not depend on the split.
  static void share_range(int64_t count, int64_t least, const Work& work);

 private:
  class Helper;

  std::vector<std::unique_ptr<Helper>> helpers_;
  Helpers* outer_;
};

}  // namespace loeve
