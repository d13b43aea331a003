#include "support/series.hpp"

namespace loeve {
namespace {

/// The sd of the paths' total over that of the rows', for 25 series whose noise has a common share.
double sd_of_total(double common, uint64_t seed) {
  const Tensor t = steps(0, 150);
  const Tensor shared =
      to_tensor(rows_of(t, scalar_tensor(100), 10 * std::sqrt(common), 1000 + seed).y);
  std::vector<SeriesPoints> all;
  Tensor total = scalar_tensor(0);
  for (uint64_t s = 0; s < 25; ++s) {
    const Dataset rows = rows_of(t, shared, 10 * std::sqrt(1 - common), 25 * seed + s);
    total = total + to_tensor(rows.y);
    const Fit fit = train(rows);
    all.push_back({std::to_string(s), fit, fit.ahead(2)});
  }
  const Tensor paths = at::stack(sample_together(all, {2000, seed, false, true}));
  EXPECT_NEAR(number(paths[3][1].std() / all[3].fit.predict(all[3].points).sd_observed[1]), 1,
              0.07);
  return number(paths.sum(0)[0].std() / total.std());
}

}  // namespace

TEST(JointPaths, ATotalHasTheDependenceOfItsSeries) {
  for (uint64_t seed = 0; seed < 2; ++seed) {
    EXPECT_NEAR(sd_of_total(0, seed), 1, 0.15) << seed;
    EXPECT_NEAR(sd_of_total(0.5, seed), 1, 0.15) << seed;
  }
}

}  // namespace loeve
