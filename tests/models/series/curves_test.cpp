#include "support/support.hpp"
#include "support/torchscript.hpp"

namespace loeve {
namespace {

constexpr int64_t kVisits = 40;

Tensor visit_times() {
  return even(0, 1, kVisits);
}

/// Each row of `values` is a curve, seen at the times where `is_seen`.
Dataset curves_of(const Tensor& values, const Tensor& is_seen, const std::string& stem) {
  const Tensor seen = where_true(is_seen);
  Dataset data{.x = to_vector(visit_times().take(seen).repeat(values.size(0))),
               .y = to_vector(values.index_select(1, seen))};
  data.schema.series = "curve";
  for (int64_t curve = 0; curve < values.size(0); ++curve) {
    data.series_names.push_back(stem + std::to_string(curve));
    data.series.insert(data.series.end(), seen.size(0), curve);
  }
  return data;
}

Tensor is_in_the_middle() {
  return (visit_times() - 0.5).abs() < 0.15;
}

/// Curves about a sine, whose slow variation and noise have these sizes.
Tensor sized_curves(const Tensor& sizes, uint64_t seed) {
  Random random{seed};
  const int64_t count = sizes.size(0);
  const Tensor slow =
      normals(random, {count, 4}).mm(at::outer(even(0, 9, 4), visit_times()).cos()) * 0.15;
  return (6 * visit_times()).sin() +
         sizes.unsqueeze(1) * (slow + 0.05 * normals(random, {count, kVisits}));
}

/// Three sharp peaks, which come early or late together.
Tensor shifted_curves(int64_t count, uint64_t seed) {
  Random random{seed};
  const Tensor t = visit_times() + 0.012 * normals(random, {count, 1});
  const auto peak = [&](double centre) { return (-((t - centre) / 0.045).square()).exp(); };
  return peak(0.2) + peak(0.5) + peak(0.8) + 0.02 * normals(random, {count, kVisits});
}

Fit trained_on(const Tensor& values) {
  return train(curves_of(values, visit_times() >= 0, "old"));
}

}  // namespace

TEST(CurveVariation, ACalmCurveGetsANarrowBandAndAWildOneAWideBand) {
  const Scratch folder;
  save(trained_on(sized_curves(even(-1, 1, 40).exp(), 1)), folder / "model");
  const Fit fit = load(folder / "model");
  std::vector<double> sds;
  for (const double size : {0.4, 2.5}) {
    const Tensor values = sized_curves(at::full({20}, size, kReal), 2);
    const Fit informed = fit.given(curves_of(values, ~is_in_the_middle(), "new"));
    const Dataset middle = curves_of(values, is_in_the_middle(), "new");
    EXPECT_GT(informed.evaluate(middle).scores.coverage, 0.85);
    const Prediction prediction = informed.predict(middle);
    sds.push_back(number(prediction.sd_observed.mean()));
    const Tensor paths = informed.sample(middle, {.count = 40, .observed = true});
    EXPECT_NEAR(number((paths.std(1) / prediction.sd_observed).mean()), 1, 0.1);

    const Fit one = fit.given(curves_of(values.slice(0, 0, 1), ~is_in_the_middle(), "new"));
    const auto module = exported(one);
    if (!module) continue;
    const Prediction outputs = module(visit_times());
    EXPECT_LT(gap(outputs.sd_observed, one.predict(grid_points(0, 1, kVisits)).sd_observed), 1e-9);
  }
  EXPECT_GT(sds[1], 2.5 * sds[0]);
}

TEST(CurveVariation, TheTimingOfTwoPeaksTellsThatOfAThird) {
  const Tensor values = shifted_curves(20, 2);
  const Scores scores = trained_on(shifted_curves(30, 1))
                            .given(curves_of(values, ~is_in_the_middle(), "new"))
                            .evaluate(curves_of(values, is_in_the_middle(), "new"))
                            .scores;
  const double spread =
      number(values.index_select(1, where_true(is_in_the_middle())).var(0).mean().sqrt());
  EXPECT_LT(scores.rmse, spread / 3);
  EXPECT_GT(scores.coverage, 0.85);
}

}  // namespace loeve
