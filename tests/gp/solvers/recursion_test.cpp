#include "gp/grouped_rows.hpp"
#include "gp/normal_equations.hpp"
#include "models/series/series_mixture.hpp"
#include "support/gradients.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

/// Every order, peaks, envelopes, a warp and shapes.
std::shared_ptr<SeriesMixtureKernel> busy_kernel() {
  Random random{5};
  const SeriesMixture mixture{{1, 2, 3, 6, 4},
                              {-1, 0, 1, -1, -1},
                              normals(random, {5}) / 2,
                              normals(random, {5}).exp(),
                              at::tensor({0., 4., 9., 0., 0.}, kReal),
                              normals(random, {4, 5}) / 4,
                              (normals(random, {6}) / 3).exp(),
                              normals(random, {3, 2})};
  return std::make_shared<SeriesMixtureKernel>(mixture, 0.1);
}

Tensor sorted_normals(Random& random, int64_t count) {
  return std::get<0>((normals(random, {count}) * 3).sort());
}

}  // namespace

TEST(Recursion, MatchesDenseAlgebra) {
  Random random{6};
  // Enough rows for the reverse pass to need several segments, and some of them repeated.
  const Tensor x = sorted_normals(random, 900).repeat_interleave(2);
  const Tensor noise = normals(random, {1800}).exp() / 10;
  const Tensor right = normals(random, {1800, 3});
  const auto fast = busy_kernel()->solver(x, noise);
  const auto dense = make_dense_solver(busy_kernel(), x, noise);
  EXPECT_LT(gap(fast->whiten(right).values, dense->whiten(right).values), 1e-9);
  EXPECT_LT(gap(fast->whiten(right).variance, dense->whiten(right).variance), 1e-11);
  const Tensor at =
      at::cat({normals(random, {50}) * 8, x.slice(0, 0, 5), at::tensor({1e6}, kReal)});
  EXPECT_LT(gap(fast->regress(at, right).mean, dense->regress(at, right).mean), 1e-9);
  EXPECT_LT(gap(fast->regress(at, right).variance, dense->regress(at, right).variance), 1e-11);
}

TEST(Recursion, ItsGradientMatchesFiniteDifferences) {
  for (const int64_t n : {30, 4000}) {
    Random random{7};
    const StateSpaceTerms terms = busy_kernel()->terms(sorted_normals(random, n)).value();
    const Tensor starts = at::arange(n) == n / 3;
    const Tensor weights = normals(random, {n, 2});
    const Tensor right = normals(random, {n, 2});
    const std::vector<Tensor> inputs = {
        terms.amplitude.requires_grad_(), at::ones({9}, kReal).requires_grad_(),
        at::full({n}, 0.3, kReal).requires_grad_(), right.requires_grad_(),
        at::ones({}, kReal).requires_grad_()};
    EXPECT_LT(gradient_error(inputs,
                             [&] {
                               const Whitened white =
                                   whiten({inputs[0], terms.clock + inputs[4] * terms.clock.pow(3),
                                           terms.rates * inputs[1], terms.orders},
                                          inputs[2], inputs[3], starts);
                               return (white.values * weights).sum() + white.variance.log().sum();
                             }),
              1e-5);
  }
}

TEST(Recursion, TheGradientCheckRejectsAWrongGradient) {
  const Tensor x = even(1, 2, 3).requires_grad_();
  EXPECT_GT(gradient_error({x}, [&] { return (x * x.detach()).sum(); }), 0.1);
}

TEST(Recursion, PathsHaveTheKernelsCovarianceAtEveryScale) {
  const auto kernel = busy_kernel();
  const Tensor x = at::tensor({-300., -4., 0.3, 0.31, 0.35, 0.5, 2., 1e5}, kReal);
  const Tensor paths = kernel->draw(x, {1, to_vector<int64_t>(at::arange(8000))});
  // Differences of near points show the small scales, which the covariance itself would hide.
  for (const Tensor& filter : {at::eye(8, kReal), at::eye(8, kReal).diff(1, 0)}) {
    const Tensor expected = filter.mm(kernel->covariance(x, x)).mm(filter.t());
    const Tensor sds = expected.diagonal().sqrt();
    EXPECT_LT(number(((at::cov(filter.mm(paths)) - expected) / at::outer(sds, sds)).abs().max()),
              0.08);
  }
}

TEST(Recursion, PathsOfEachOrderHaveItsRoughness) {
  const Tensor x = at::tensor({1.01, 1.04, 1.07, 3.0}, kReal);
  const Tensor filters = at::tensor({1., -2., 1., 0., 1., 0., 0., -1.}, kReal).view({2, 4});
  for (int64_t order = 1; order <= 6; ++order) {
    const SeriesMixtureKernel kernel({{order},
                                      {-1},
                                      at::zeros({1}, kReal),
                                      at::ones({1}, kReal),
                                      at::zeros({1}, kReal),
                                      at::zeros({0, 1}, kReal),
                                      at::zeros({0}, kReal),
                                      at::zeros({0, 0}, kReal)},
                                     0.03);
    const Tensor drawn = filters.mm(kernel.draw(x, {2, to_vector<int64_t>(at::arange(4000))}));
    EXPECT_LT(
        gap(drawn.square().mean(1) / filters.mm(kernel.covariance(x, x)).mm(filters.t()).diagonal(),
            scalar_tensor(1)),
        0.1)
        << order;
  }
}

TEST(Likelihood, GroupedCurvesMatchADenseProcess) {
  Random random{8};
  Dataset data;
  for (int64_t curve = 0; curve < 12; ++curve) {
    for (const double x : to_vector(curve < 9 ? even(-4, 4, 5) : normals(random, {3}))) {
      data.x.push_back(x);
      data.y.push_back(random.normal());
      data.y_err.push_back(curve == 11 ? 0.5 : 0.1);
      data.series.push_back(curve);
    }
  }
  const Rows rows(data, {});
  const GroupedRows design(rows);
  EXPECT_EQ(design.x().size(0), 14);
  const auto basis = [](const Tensor& x) { return at::stack({at::ones_like(x), x.sin()}, 1); };
  const StateSpaceTerms terms = busy_kernel()->terms(design.x()).value();
  const Tensor covariance =
      busy_kernel()->covariance(rows.x(), rows.x()) * (rows.curve().unsqueeze(1) == rows.curve()) +
      basis(rows.x()).mm(basis(rows.x()).t()) + (0.2 + rows.error().square()).diag();
  EXPECT_NEAR(number(design.equations(&terms, scalar_tensor(0.2), basis(design.x())).loss()),
              -dense_log_density(covariance, rows.y()), 1e-10);
}

TEST(Likelihood, MeansOfRepeatsLoseNothing) {
  const Tensor x = even(-5, 5, 20).repeat_interleave(3);
  const Rows rows(noisy(x, x.sin(), scalar_tensor(0.3)), {});
  const auto loss = [](const Rows& some) {
    const StateSpaceTerms terms = busy_kernel()->terms(some.x()).value();
    return number(
        GroupedRows(some).equations(&terms, scalar_tensor(0.1), some.x().unsqueeze(1)).loss());
  };
  ASSERT_EQ(rows.binned(1000).size(), 20);
  EXPECT_NEAR(loss(rows.binned(1000)), loss(rows), 1e-10);
}

}  // namespace loeve
