#include "data/calendar/calendar.hpp"
#include "fit/ensemble.hpp"
#include "support/series.hpp"

namespace loeve {

TEST(Structure, ACycleHasOneNameEverywhere) {
  for (uint64_t seed = 0; seed < 4; ++seed) {
    // The period drifts, so each candidate fits another frequency.
    const Tensor t = steps(0, 400);
    const Fit fit = train(rows_of(t, 3 * cycle(t + t.square() / 9000, 31.7), 0.5, seed));
    const Json periods = summary_of(fit)["periods"];
    ASSERT_FALSE(periods.empty()) << seed;
    std::vector<std::string> listed;
    for (const Json& one : periods)
      listed.push_back(fmt::format("cycle_{:.4g}", one["period"].get<double>()));
    std::vector<std::string> cycles;
    for (const Part& part : fit.components(fit.ahead(1))) {
      if (part.name.starts_with("cycle")) cycles.push_back(part.name);
    }
    EXPECT_THAT(cycles, testing::UnorderedElementsAreArray(listed)) << seed;
  }
}

TEST(Structure, ARefitKeepsADayExactAndAFreePeriodFree) {
  const auto refitted = [](double hours) {
    const auto rows = [&](int64_t first, int64_t end) {
      const Tensor t = steps(first, end);
      return dated(rows_of(1.7e9 + 3600 * t, 3 * cycle(t, hours) + cycle(t, hours / 2), 0.3, end));
    };
    const Scratch folder;
    save(train(rows(0, 160)), folder / "model");
    return summary_of(refit(load(folder / "model"), rows(160, 200)))["periods"].at(0);
  };
  const Json day = refitted(24);
  EXPECT_EQ(day["period"], kDay);
  EXPECT_EQ(day["period_sd"], 0);
  const Json free = refitted(10.37);
  EXPECT_GT(free["period_sd"], 0);
  EXPECT_NEAR(free["period"].get<double>(), 10.37 * 3600, 4 * free["period_sd"].get<double>());
}

TEST(Structure, AModelOfFewCurvesIsSmall) {
  const Scratch folder;
  const Dataset data = visits(24, 8);
  ASSERT_EQ(data.size(), 108);
  save(train(data), folder / "model");
  EXPECT_LT(fs::file_size(folder / "model"), 200'000);
}

}  // namespace loeve
