#include "support/fields.hpp"
#include "support/series.hpp"
#include "workflow/training/planning.hpp"

/// Methods change with the size of the data, but results must not jump where they do.
namespace loeve {
namespace {

/// Fits `size` rows and one more, which must get another plan and about the same predictions.
void expect_no_cliff(int64_t size, const std::function<Dataset(int64_t)>& rows, const Dataset& at,
                     const std::string& key, const Options& options = {}) {
  const Fit below = train(rows(size), options);
  const Fit above = train(rows(size + 1), options);
  EXPECT_NE(summary_of(below)["plan"][key], summary_of(above)["plan"][key]) << size;
  const Prediction first = below.predict(at);
  const Prediction second = above.predict(at);
  EXPECT_LT(rmse((first.mean - second.mean) / first.sd_observed, scalar_tensor(0)), 0.35) << size;
  EXPECT_LT(gap((first.sd_observed / second.sd_observed).log().mean(), scalar_tensor(0)), 0.15)
      << size;
}

Dataset slow_wave(int64_t rows) {
  return rows_of(steps(0, rows), 3 * cycle(steps(0, rows), 1700), 1);
}

/// The first cells of a lattice that has `side` columns.
Dataset first_cells(int64_t side, int64_t rows) {
  const Tensor line = even(-5, 5, side);
  return hills(at::cartesian_prod({line, line}).slice(0, 0, rows));
}

}  // namespace

TEST(FewRows, BandsCoverATrendAtEverySize) {
  for (const int64_t rows : {3, 5, 6, 9, 14, 15}) {
    constexpr int kSeeds = 40;
    double covered = 0;
    for (uint64_t seed = 0; seed < kSeeds; ++seed) {
      const Tensor next = steps(rows, rows + 4);
      covered += train(rows_of(steps(0, rows), 20 + steps(0, rows), 1, seed))
                     .evaluate(rows_of(next, 20 + next, 1, seed + 100))
                     .scores.coverage;
    }
    EXPECT_GE(covered / kSeeds, 0.88) << rows;
  }
}

TEST(FewRows, TwoRowsGiveAWideBand) {
  const Fit fit = train({{1, 2}, {2, 3}});
  const Tensor band = fit.quantiles(fit.ahead(1), {0.025, 0.975})[0];
  EXPECT_LT(number(band[0]), 2);
  EXPECT_GT(number(band[1]), 4);
}

TEST(FewRows, TheBandNarrowsSteadilyAsRowsArrive) {
  double last = 0;
  for (int64_t rows = sizes::kFewestToHoldOut - 2; rows <= 17; ++rows) {
    double log_width = 0;
    for (uint64_t seed = 0; seed < 16; ++seed) {
      const Fit fit = train(rows_of(steps(0, rows), scalar_tensor(20), 1, seed));
      log_width += std::log(half_band(fit, fit.ahead(1))) / 16;
    }
    if (last != 0) {
      EXPECT_NEAR(log_width, last, 0.25) << rows;
    }
    last = log_width;
  }
}

TEST(LongSeries, AJumpIsFoundAtAnyLength) {
  for (const int64_t rows : {sizes::kStructureRows, sizes::kStructureRows + 1, int64_t{15'000}}) {
    const Tensor t = steps(0, rows);
    const int64_t place = rows * 2 / 3 + 7;
    const Json jumps = summary_of(train(rows_of(t, 20 * (t >= place).to(kReal), 1)))["jumps"];
    ASSERT_EQ(jumps.size(), 1) << rows;
    EXPECT_EQ(jumps[0]["place"], place);
    EXPECT_NEAR(jumps[0]["size"].get<double>(), 20, 1);
  }
}

TEST(LongSeries, NoSizeIsACliff) {
  const auto along = [](int64_t rows) {
    return grid_points(0, static_cast<double>(rows + 20), 50);
  };
  expect_no_cliff(999, slow_wave, along(999), "fold_steps");
  expect_no_cliff(700, slow_wave, along(700), "origin_steps");
  expect_no_cliff(sizes::kStructureRows, slow_wave, along(sizes::kStructureRows), "folds");
  expect_no_cliff(sizes::kFittedRows, slow_wave, along(sizes::kFittedRows), "bins");
}

TEST(LongSeries, TheLimitOfChoosingTheNoiseIsNoCliff) {
  // Error bars keep the rows out of bins.
  const auto rows = [](int64_t count) {
    Dataset data = slow_wave(count);
    data.y_err.assign(count, 0.1);
    return data;
  };
  expect_no_cliff(sizes::kMostObservedRows, rows, grid_points(0, 2e5, 50), "chooses_noise",
                  {.model = "mixture", .mixture = {1, false}});
}

TEST(LargeFields, NoSizeIsACliff) {
  const Dataset at = points(to_vector(scattered(50, 2) * 0.8), 2);
  const Options plain{.mixture = {0, false}};
  expect_no_cliff(sizes::kMostObservedFieldRows, std::bind_front(first_cells, 32), at,
                  "chooses_noise", plain);
  expect_no_cliff(sizes::kFewestLatticeRows - 1, std::bind_front(first_cells, 64), at,
                  "tries_lattice", plain);
}

TEST(LargerFields, NoSizeIsACliff) {
  const Dataset at = points(to_vector(scattered(50, 2) * 0.8), 2);
  const Options plain{.mixture = {0, false}};
  expect_no_cliff(sizes::kFittedRows, std::bind_front(first_cells, 142), at, "folds", plain);
  expect_no_cliff(sizes::kMostPeriodogramRows, std::bind_front(first_cells, 201), at,
                  "tries_periodogram", plain);
}

}  // namespace loeve
