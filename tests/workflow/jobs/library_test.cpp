#include "support/series.hpp"

/// The everyday jobs as C++ callers use them.
namespace loeve {
namespace {

Dataset sixes(int64_t first, int64_t end) {
  return rows_of(steps(first, end), cycle(steps(first, end), 6), 0.05);
}

}  // namespace

TEST(LibraryJobs, FillAddsTheBlankPointsWithinTheirBands) {
  const auto [whole, is_filled, lower, upper] =
      fill(train(sixes(0, 60)), sixes(0, 60), points({61}), 0.9);
  EXPECT_EQ(std::ranges::count(is_filled, true), 2);
  EXPECT_NEAR(whole.y.at(61), std::sin(kPi / 3), 0.1);
  EXPECT_LT(lower[61], whole.y[61]);
  EXPECT_GT(upper[61], whole.y[61]);
}

TEST(LibraryJobs, ABacktestScoresEachHorizon) {
  const Backtest tested = backtest(sixes(0, 60), 3, 2);
  EXPECT_THAT(tested.origins, ElementsAre(53, 56));
  EXPECT_EQ(tested.horizons.at(2).steps, 3);
  EXPECT_EQ(tested.horizons.at(2).rows, 2);
  EXPECT_LT(tested.overall.model.mae, 0.1);
  EXPECT_GT(tested.overall.model.coverage, 0.5);
}

TEST(LibraryJobs, AKnownProcessIsComplexOnlyIfItIsCircular) {
  EXPECT_FALSE(KnownKernel(lsk(1), {.process = ProcessKind::kRealValued}).is_complex());
  EXPECT_TRUE(KnownKernel(lsk(1), {.process = ProcessKind::kCircular}).is_complex());
}

}  // namespace loeve
