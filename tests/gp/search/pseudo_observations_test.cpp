#include "gp/search/pseudo_observations.hpp"
#include "support/series.hpp"

namespace loeve {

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
