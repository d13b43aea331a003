#include "data/dataset.hpp"
#include "support/series.hpp"

namespace loeve {

TEST(Anomalies, HaveAUniformPWhereTheModelFits) {
  const Tensor t = steps(0, 400);
  std::vector<Tensor> all;
  for (uint64_t seed = 0; seed < 4; ++seed) {
    const Dataset data = rows_of(t, 5 * cycle(t, 24) + t / 50, 1, seed);
    all.push_back(anomalies(train(data), data).p);
  }
  const Tensor sorted = std::get<0>(at::cat(all).sort());
  // Kolmogorov and Smirnov's bound at the level of 1 %.
  EXPECT_LT(gap(sorted, (steps(0, 1600) + 0.5) / 1600), 1.63 / 40);
}

TEST(Anomalies, ListEveryWildRowInTheOrderGiven) {
  const Tensor t = steps(0, 480).flip(0);
  const Tensor is_wild = (t + 40).pow(3).remainder(1009) < 35;
  const Dataset data = rows_of(t, 5 * cycle(t, 24) + 25 * is_wild * (1 - 2 * t.remainder(2)), 1);
  const Fit fit = train(data);
  const Anomalies found = anomalies(fit, data);
  EXPECT_GT(count_true(is_wild), 10);
  EXPECT_TRUE(found.is_wild.equal(is_wild));
  EXPECT_LT(number(found.p.masked_select(is_wild).max()), 1e-4);
  EXPECT_LT(rmse(found.mean, 5 * cycle(t, 24)), 0.6);
  EXPECT_THAT(refusal([&] { anomalies(fit, rows_of(t + 0.5, t, 1)); }),
              HasSubstr("loeve evaluate"));
}

TEST(Anomalies, AreWhatAFitWithoutTheRowPredicts) {
  const Tensor t = steps(0, 60);
  const Dataset data = rows_of(t, cycle(t, 31), 0.2);
  std::vector<int64_t> others = to_vector<int64_t>(t);
  others.erase(others.begin() + 20);
  Options options;
  options.model = "rbf";
  const Fit without = train(rows_at(data, others), options);
  const Anomalies found =
      anomalies(update(without, rows_at(data, std::array<int64_t, 1>{20})), data);
  EXPECT_NEAR(number(found.mean[20]), number(without.predict(points({20})).mean), 1e-8);
  EXPECT_NEAR(number(found.upper[20]), number(without.quantiles(points({20}), {0.975})), 1e-8);
}

}  // namespace loeve
