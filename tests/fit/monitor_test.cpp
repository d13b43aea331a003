#include "data/dataset.hpp"
#include "support/series.hpp"

namespace loeve {
namespace {

constexpr int64_t kPast = 24 * 21;

/// Hourly values with a day, a memory of ten rows and noise of 1, where `spoil` has had its way.
Dataset hourly(int64_t rows, uint64_t seed, const std::function<void(const Tensor&)>& spoil = {}) {
  const Tensor t = steps(0, rows);
  Random random{seed, 3};
  std::vector<double> memory = {0};
  while (std::ssize(memory) < rows) memory.push_back(0.9 * memory.back() + 0.4 * random.normal());
  Dataset data = rows_of(t, 50 + 10 * cycle(t, 24) + to_tensor(memory), 1, seed);
  const Tensor y = to_tensor(data.y);
  if (spoil) spoil(y);
  data.y = to_vector(y);
  return data;
}

Dataset rows_from(const Dataset& data, int64_t first, int64_t end) {
  return rows_at(data, to_vector<int64_t>(steps(first, end)));
}

void expect_one(const std::vector<Event>& found, Event::Kind kind, double start, double end,
                double slack = 0) {
  ASSERT_EQ(found.size(), 1);
  EXPECT_EQ(found[0].kind, kind);
  EXPECT_NEAR(found[0].start, start, slack);
  EXPECT_NEAR(found[0].end, end, slack);
}

}  // namespace

TEST(Monitor, NamesEachKindOfIncidentOnce) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    SCOPED_TRACE(seed);
    const Fit fit = train(hourly(kPast, seed));
    const auto watched = [&](const std::function<void(const Tensor&)>& spoil) {
      return watch(fit, hourly(700, seed, spoil));
    };
    expect_one(watched([](const Tensor& y) { y[600] += 12; }).events, Event::kSpike, 600, 600);
    expect_one(watched([](const Tensor& y) { y.slice(0, 600, 648).fill_(number(y[600])); }).events,
               Event::kStuck, 600, 647);
    expect_one(watched([](const Tensor& y) { y.slice(0, 600, 648).zero_(); }).events, Event::kStuck,
               600, 647);
    expect_one(watched([](const Tensor& y) { y.slice(0, 600) += steps(0, 100) / 5; }).events,
               Event::kDrift, 600, 699, 12);
    const Watched shifted = watched([](const Tensor& y) { y.slice(0, 600, 672) -= 8; });
    expect_one(shifted.events, Event::kShift, 600, 671);
    EXPECT_NEAR(shifted.events.at(0).size, -8, 1.5);
    // The old rows are skipped, and those of the shift do not vouch for each other.
    ASSERT_EQ(shifted.rows.size(), 700 - kPast);
    EXPECT_LT(number(shifted.scores.p.slice(0, 600 - kPast, 672 - kPast).max()), 0.01);
  }
}

TEST(Monitor, IsQuietAndCalibratedWhereTheModelFits) {
  size_t alarms = 0;
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Watched all = watch(train(hourly(kPast, seed)), hourly(kPast + 2500, seed));
    alarms += all.events.size();
    EXPECT_NEAR(share_true(all.scores.p < 0.05), 0.05, 0.025) << seed;
  }
  EXPECT_LT(alarms, 2);
}

TEST(Monitor, ARowIsScoredAsAnUpdatedModelWouldPredictIt) {
  const Dataset all = hourly(kPast + 20, 0);
  const Fit fit = train(rows_from(all, 0, kPast));
  const Prediction next = update(fit, rows_from(all, kPast, kPast + 19))
                              .predict(rows_from(all, kPast + 19, kPast + 20));
  EXPECT_NEAR(number(watch(fit, all).scores.mean[-1]), number(next.mean), 0.05);
}

TEST(Monitor, FindsAStuckSensorAmongTheTrainingRows) {
  for (uint64_t seed = 0; seed < 2; ++seed) {
    const Dataset data = hourly(700, seed, [&](const Tensor& y) {
      y.slice(0, 300, 348).fill_(seed == 0 ? 0 : number(y[300]));
    });
    expect_one(events(train(data), data), Event::kStuck, 300, 347);
  }
}

TEST(Monitor, OneOfSevenSensorsReadsTooHigh) {
  for (uint64_t seed = 0; seed < 2; ++seed) {
    const Tensor shared = to_tensor(hourly(600, seed).y);
    Dataset all;
    for (int64_t c = 0; c < 7; ++c) {
      const Dataset own = rows_of(steps(0, 600), shared * (1 + 0.1 * static_cast<double>(c)), 0.5,
                                  10 * seed + c + 1);
      for (size_t row = 0; row < own.size(); ++row) {
        all.x.push_back(own.x[row]);
        all.y.push_back(own.y[row] * (c == 4 && row >= 480 && row < 552 ? 1.6 : 1));
        all.series.push_back(c);
      }
      all.series_names.push_back(fmt::format("s{}", c));
    }
    all.schema.channels = all.series_names;
    const Fit kept = train(rows_at(all, to_vector<int64_t>(where_true(to_tensor(all.x) < 400))));
    for (const std::vector<Event>& found : {watch(kept, all).events, events(train(all), all)}) {
      expect_one(found, Event::kShift, 480, 551);
      EXPECT_EQ(found.at(0).channel, "s4");
    }
  }
}

}  // namespace loeve
