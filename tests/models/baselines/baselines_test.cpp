#include "models/baselines/learned_kernels.hpp"
#include "models/baselines/random_features.hpp"
#include "support/support.hpp"

namespace loeve {

TEST(Baselines, TheNeuralNetworkKernelIsAWideLayerOfErfUnits) {
  Random random{9};
  const Tensor x = even(-2, 2, 5);
  const double sd = std::sqrt(std::log(2.0));
  const Tensor units =
      (sd * (normals(random, {200'000}) + at::outer(x, normals(random, {200'000})))).erf() * sd;
  EXPECT_LT(gap(make_learned_kernel("nnk", {})->covariance(x, x), units.mm(units.t()) / 200'000),
            0.005);
}

TEST(Baselines, TheRbfKernelFindsTheNoise) {
  EXPECT_NEAR(Json::parse(train(wave(), {.model = "rbf"}).summary())["noise_sd"].get<double>(), 0.1,
              0.015);
}

TEST(Baselines, RefuseTooManyRows) {
  const Tensor x = even(0, 1, 4001);
  EXPECT_THAT(refusal([&] { train(noisy(x, x, x), {.model = "dkl"}); }),
              HasSubstr("at most 4000 rows"));
}

TEST(Baselines, RandomFeaturesTendToTheirLimits) {
  const Tensor x = even(0, 2, 9);
  const FrequencyPairs pairs = draw_lsk_pairs(1, 200'000, 0);
  const Tensor kernel = lsk(1).closed_form(x.unsqueeze(1), x);
  const Tensor stationary = (-(x.unsqueeze(1) - x).square()).exp();
  EXPECT_LT(gap(naive_random_features(pairs, x), kernel), 0.01);
  EXPECT_LT(gap(stationary_random_features(pairs, x), stationary), 0.01);
  EXPECT_LT(gap(four_term_random_features(pairs, x), (kernel + stationary) / 2), 0.01);
}

}  // namespace loeve
