#include "core/worker_pool.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <stdexcept>

namespace loeve {

TEST(WorkerPool, VisitEveryIndexOnceInRangesOfTheLeastLength) {
  for (const size_t threads : {1, 2, 5}) {
    const WorkerPool workers(threads);
    for (int64_t count = 0; count < 300; ++count) {
      std::vector<int> visits(count);
      WorkerPool::share_range(count, 7, [&](int64_t first, int64_t end) {
        EXPECT_GE(end - first, std::min<int64_t>(7, count));
        while (first < end) ++visits[first++];
      });
      ASSERT_EQ(std::ranges::count(visits, 1), count);
    }
  }
}

TEST(WorkerPool, PassOnAnErrorFromAnyRangeAndThenGoOn) {
  const WorkerPool workers(3);
  for (const int64_t failing : {0, 1, 2}) {
    const auto work = [&](int64_t first, int64_t /*end*/) {
      if (first == failing) throw std::runtime_error("failed");
    };
    EXPECT_THROW(WorkerPool::share_range(3, 1, work), std::runtime_error);
  }
  EXPECT_NO_THROW(WorkerPool::share_range(3, 1, [](int64_t /*first*/, int64_t /*end*/) {}));
}

}  // namespace loeve
