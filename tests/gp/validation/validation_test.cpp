#include "fit/ensemble.hpp"
#include "gp/training_data.hpp"
#include "gp/validation/calibration.hpp"
#include "gp/validation/stacking.hpp"
#include "support/fields.hpp"
#include "support/support.hpp"

namespace loeve {

TEST(Folds, HoldOutEveryRowOnceAndNeverTrainOnIt) {
  for (const Dataset& data : {wave(), visits(30, 6), hills(scattered(200, 2))}) {
    const TrainingData prepared = prepare(data, true, false, Monitor::silent());
    const std::vector<Fold> folds = make_folds(prepared.rows, 5);
    EXPECT_EQ(gap(std::get<0>(all_wanted(folds).y().sort()), std::get<0>(prepared.rows.y().sort())),
              0);
    for (const Fold& fold : folds) {
      EXPECT_FALSE(any_true(at::isin(fold.wanted().y(), fold.training.y())));
      for (const Fold::Task& task : fold.tasks)
        EXPECT_FALSE(any_true(at::isin(task.wanted.y(), task.known.y())));
    }
  }
}

TEST(Folds, AnOriginSeesOnlyItsPast) {
  const std::vector<Fold> folds = split_origins(Rows(wave(), {}));
  EXPECT_GE(folds.size(), 3);
  for (const Fold& fold : folds)
    EXPECT_LT(number(fold.training.x().max()), number(fold.wanted().x().min()));
  EXPECT_TRUE(split_origins(Rows(wave(), {}).slice(0, 5)).empty());
}

TEST(Stacking, FavoursTheRightCandidateAndAveragesOpposedErrors) {
  Random random{1};
  const Tensor truth = normals(random, {2000});
  const auto weights_of = [&](double first, double second) {
    std::vector<Candidate> candidates;
    for (const double mean : {first, second, std::nan("")})
      candidates.push_back({.held_out = {{at::full_like(truth, mean), at::ones_like(truth)}}});
    fit_stacking_weights(candidates, kGaps, truth);
    EXPECT_THAT(candidates[2].dropped, HasSubstr("not finite"));
    return std::vector{candidates[0].weight, candidates[1].weight};
  };
  EXPECT_THAT(weights_of(0, 3), ElementsAre(1, 0));
  EXPECT_NEAR(weights_of(-0.4, 0.4)[0], 0.5, 0.1);
}

TEST(Widening, MatchesTheErrorsWithinItsBounds) {
  Random random{2};
  const Tensor errors = normals(random, {20'000});
  EXPECT_NEAR(calibration(errors * 1.3, {}), 1.3, 0.03);
  EXPECT_EQ(calibration(errors / 2, {}), 1);
  EXPECT_NEAR(calibration(errors * 9, {}), std::sqrt(2.5), 1e-3);
  EXPECT_LT(calibration(errors.slice(0, 0, 5) * 9, {}), 1.25);
  EXPECT_EQ(choose_tails(errors).degrees, 0);
  EXPECT_EQ(choose_tails(Tails{4}.from_normal(errors)).degrees, 4);
  EXPECT_GT(choose_tails(errors, 0.02).degrees, 0);
}

TEST(Widening, ChangesTheBandAndNothingElse) {
  Dataset data = wave();
  data.y_err = to_vector(even(0, 0.1, 200));
  const Fit fit = train(data, {.model = "mixture"});
  const auto model = std::make_shared<Ensemble>(fit.ensemble());
  model->widening.gap *= 1.5;
  const Dataset at = grid_points(1, 19, 7);
  EXPECT_EQ(gap(Fit(model).predict(at).mean, fit.predict(at).mean), 0);
  EXPECT_EQ(gap(Fit(model).kernel(at), fit.kernel(at)), 0);
  EXPECT_LT(gap(Fit(model).predict(at).sd_observed, 1.5 * fit.predict(at).sd_observed), 1e-12);
}

}  // namespace loeve
