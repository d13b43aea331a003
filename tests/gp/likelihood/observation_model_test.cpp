#include "gp/likelihood/observation_model.hpp"
#include "support/support.hpp"

namespace loeve {

TEST(Tails, HaveUnitVarianceAndKnownQuantiles) {
  const Tensor errors = even(-400, 400, 400'001);
  for (const int degrees : {0, 4, 6, 10}) {
    const Tails tails{degrees};
    const Tensor mass = tails.log_density(errors).exp() * 0.002;
    EXPECT_NEAR(number(mass.dot(errors.square())), 1, 1e-3);
    EXPECT_LT(gap(mass.cumsum(0) - mass / 2, tails.probability_below(errors)), 1e-5);
    EXPECT_LT(
        gap(tails.probability_below(tails.quantile(even(0.001, 0.999, 9))), even(0.001, 0.999, 9)),
        1e-12);
  }
  EXPECT_NEAR(number(Tails{4}.quantile(scalar_tensor(0.975))) * std::sqrt(2), 2.776445, 1e-6);
}

TEST(Observations, ALogNormalHasItsClosedForms) {
  const ObservationModel model{{Transform::kLog}};
  const Belief z{{at::full({1}, 1, kReal), at::full({1}, 0.3, kReal), at::full({1}, 0.5, kReal)}};
  EXPECT_NEAR(number(model.moments(z).mean), std::exp(1.125), 1e-4);
  EXPECT_NEAR(number(model.moments(z).sd_observed), std::exp(1.125) * std::sqrt(std::expm1(0.25)),
              1e-3);
  EXPECT_NEAR(number(model.log_density(z, z.mean.exp(), {})), -1 - std::log(0.5) - kLogTwoPi / 2,
              1e-12);
  EXPECT_NEAR(number(model.log_density(z, z.mean.exp(), -z.mean)), std::log(0.5), 1e-12);
  EXPECT_NEAR(number(ObservationModel().crps(z, z.mean)), 0.5 * (std::sqrt(2) - 1) / std::sqrt(kPi),
              1e-4);
}

TEST(Observations, AMeanCountsNoValueFarPastTheRowsAndTheMedian) {
  const ObservationModel model = ObservationModel::load(
      ObservationModel{.transform = {Transform::kLog}, .greatest = 100}.save());
  const Tensor centres = to_tensor(std::array{0.0, 2.0, 9.0, 9.0});
  const Tensor sds = to_tensor(std::array{0.5, 4.0, 0.2, 2.0});
  const Tensor cap = 3 * centres.exp().clamp_min(100);
  const Tensor edge = (cap.log() - centres) / sds;
  const Tensor expected =
      (centres + sds.square() / 2).exp() * Tails{}.probability_below(edge - sds) +
      cap * Tails{}.probability_below(-edge);
  EXPECT_LT(gap(model.moments(Belief{{centres, sds, sds}}).mean / expected, scalar_tensor(1)),
            0.03);
}

TEST(Observations, TheProbabilitiesOfCountsSumToOne) {
  const Tensor y = at::arange(3000, kReal);
  for (const Transform::Kind kind : {Transform::kNone, Transform::kSqrt, Transform::kLog}) {
    const Transform transform = Transform::of(kind, y);
    EXPECT_LT(gap(transform.inverse(transform.forward(y)), y), 1e-9);
    const ObservationModel model{transform, {}, {.low = 0}, 1};
    EXPECT_NEAR(
        number(model.log_density({{at::ones_like(y), {}, at::ones_like(y)}}, y, {}).exp().sum()), 1,
        1e-9);
  }
  EXPECT_THAT(refusal([&] { Transform::of(Transform::kLogit, y); }), HasSubstr("from 0 to 100"));
}

}  // namespace loeve
