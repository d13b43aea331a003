#include "data/calendar.hpp"
#include "fit/fit_state.hpp"
#include "support/series.hpp"

namespace loeve {

TEST(Structure, ACycleHasOneNameEverywhere) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    // The period drifts, so each candidate fits another frequency.
    const Tensor t = steps(0, 400);
    const Fit fit = train(rows_of(t, 3 * cycle(t + t.square() / 9000, 31.7), 0.5, seed));
    const Json periods = summary_of(fit)["periods"];
    ASSERT_EQ(periods.size(), 1) << seed;
    std::vector<std::string> cycles;
    for (const Part& part : fit.components(fit.ahead(1))) {
      if (part.name.starts_with("cycle")) cycles.push_back(part.name);
    }
    EXPECT_THAT(cycles,
                ElementsAre(fmt::format("cycle_{:.4g}", periods[0]["period"].get<double>())));
  }
}

TEST(Structure, ARefitKeepsADayExactAndAFreePeriodFree) {
  const auto rows = [](int64_t first, int64_t end) {
    const Tensor t = steps(first, end);
    return dated(rows_of(1.7e9 + 3600 * t, 3 * cycle(t, 24) + 2 * cycle(t, 10.37), 0.3, end));
  };
  const Scratch folder;
  save(train(rows(0, 160)), folder / "model");
  const Json periods = summary_of(refit(load(folder / "model"), rows(160, 200)))["periods"];
  ASSERT_EQ(periods.size(), 2);
  EXPECT_EQ(periods[0]["period"], kDay);
  EXPECT_EQ(periods[0]["period_sd"], 0);
  EXPECT_GT(periods[1]["period_sd"], 0);
  EXPECT_NEAR(periods[1]["period"].get<double>(), 10.37 * 3600,
              4 * periods[1]["period_sd"].get<double>());
}

TEST(Structure, AModelOfFewCurvesIsSmall) {
  const Scratch folder;
  const Dataset data = visits(24, 8);
  ASSERT_EQ(data.size(), 108);
  save(train(data), folder / "model");
  EXPECT_LT(fs::file_size(folder / "model"), 200'000);
}

}  // namespace loeve
