#include "gp/search/pseudo_observations.hpp"
#include "models/series/search/event_search.hpp"
#include "models/series/search/series_priors.hpp"
#include "support/series.hpp"

namespace loeve {

TEST(JumpMoves, ProposeTheGapAndTheSizeOfAStepAndNothingForNoise) {
  const Tensor t = steps(0, 90);
  for (const double size : {0.0, -12.0}) {
    const TrainingData data =
        prepare(rows_of(t, size * (t >= 37).to(kReal), 1), true, false, Monitor::silent());
    SeriesSpec spec = plain_spec(1, data);
    spec.parts = {faint_part()};
    spec.log_noise.value = -std::log(data.scaling.y.unit);
    const GroupedRows design(data.rows);
    const std::vector<Move<SeriesSpec>> moves = jump_moves(spec, design, data.sampling.spacing);
    ASSERT_EQ(moves.size(), size == 0 ? 0 : 1);
    if (size == 0) continue;
    EXPECT_LT(gap(data.scaling.x.to_user(moves[0].spec.effect<Jumps>()->gaps()), steps(36, 38)),
              1e-9);
    EXPECT_NEAR(number(moves[0].spec.terms[0].term.sds[0]) * data.scaling.y.unit, 12, 1);
    // The step is not yet in the spec, so the errors about it are large and raise its cost.
    EXPECT_GE(moves[0].cost, jump_cost(90));
    EXPECT_TRUE(jump_moves(moves[0].spec, design, data.sampling.spacing).empty());
  }
}

TEST(PseudoObservations, MoveAPredictionAsTheirIntervalsWould) {
  // A limit "<0.5", a limit ">2" and a value rounded to 1.
  const Rows recorded({.x = {0, 1, 2}, .y = {0.5, 2, 1}, .limit = {-1, 1, 0}}, {});
  const Moments cavities{at::tensor({0.8, 0.5, -0.2}, kReal), at::tensor({1., 2., 0.5}, kReal)};
  PseudoObservations sites(recorded, {.step = 1}, {}, 100);
  int sweeps = 0;
  while (sites.update(cavities, /*seeks_wild_rows=*/false) && sweeps < 50) ++sweeps;
  EXPECT_LT(sweeps, 10);

  const Tensor z = even(-10, 10, 40'001).unsqueeze(1);
  const Tensor prior = (-(z - cavities.mean).square() / cavities.variance / 2).softmax(0);
  const Tensor cut = prior * at::cat({z<0.5, z> 2, (z > 0.5) & (z < 1.5)}, 1);
  const Tensor mean = (cut * z).sum(0) / cut.sum(0);
  const Tensor variance = (cut * (z - mean).square()).sum(0) / cut.sum(0);
  const Rows rows = sites.rows();
  const Tensor total = cavities.variance + rows.error().square();
  EXPECT_LT(gap(at::lerp(cavities.mean, rows.y(), cavities.variance / total), mean), 0.01);
  EXPECT_LT(gap(cavities.variance * (1 - cavities.variance / total), variance), 0.01);
  const Tensor as_gaussian =
      -((rows.y() - cavities.mean).square() / total + total.log() + kLogTwoPi) / 2;
  EXPECT_NEAR(sites.log_density_gain(cavities), number((cut.sum(0).log() - as_gaussian).sum()),
              0.01);
}

}  // namespace loeve
