#include "gp/solvers/solver.hpp"
#include "models/evolutionary/banded/filter_loss.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"
#include "support/support.hpp"

namespace loeve {
namespace {

banded::LatticeFilter random_filter(int64_t order, int64_t hop, double size, uint64_t seed) {
  Random random{seed};
  const banded::Knots knots = banded::Knots::over(60, hop);
  return {knots, to_vector(normals(random, {knots.count()}) / 3),
          to_vector(normals(random, {order, knots.count()}) * size)};
}

banded::Cascade random_cascade() {
  return {random_filter(5, 4, 0.7, 1), random_filter(0, 2, 0, 2), random_filter(7, 9, 0.3, 3)};
}

/// C, by filtering each unit vector.
Tensor dense_filter(const banded::Cascade& cascade, banded::Stretch process) {
  const Tensor columns = at::eye(process.count, kReal);
  for (const Tensor& column : columns.unbind())
    banded::whiten(cascade, process.first, elements(column));
  return columns.t();
}

Tensor covariance_of(const Tensor& filter) {
  const Tensor root = at::linalg_inv(filter);
  return root.mm(root.t());
}

/// Cell j lies at j − 30.
std::shared_ptr<EvolutionaryKernel> random_kernel() {
  return std::make_shared<EvolutionaryKernel>(CellGrid{-30, 1}, random_cascade(), 30, 10);
}

}  // namespace

TEST(LatticeFilter, ItsProcessHasTheGivenVarianceHoweverWildItsAngles) {
  const banded::LatticeFilter filter = random_filter(9, 1, 1.5, 4);
  const Tensor variance = covariance_of(dense_filter({filter}, {-3, 70})).diagonal();
  EXPECT_LT(gap(variance * to_tensor(filter.inverse_sd({-3, 70})).square(), scalar_tensor(1)),
            1e-8);
}

TEST(LatticeFilter, SchursAlgorithmGivesTheProcessItsAutocovariances) {
  const Tensor lags = at::arange(7, kReal);
  const Tensor wanted = 3 * (-lags / 5).exp() * lags.cos();
  const banded::LatticeFilter filter = banded::filter_of(banded::Knots(4, 1), to_vector(wanted));
  EXPECT_LT(gap(covariance_of(dense_filter({filter}, {0, 20}))[11].slice(0, 11, 18), wanted),
            1e-12);
  const Tensor row = dense_filter({filter}, {0, 20})[12].slice(0, 6, 13).flip(0);
  EXPECT_LT(gap(to_tensor(banded::frozen_filter({filter}, 12)), row), 1e-12);
}

TEST(LatticeFilter, TheLossIsTheDenseOneAndItsGradientMatchesDifferences) {
  Random random{5};
  const banded::Knots knots = banded::Knots::over(40, 8);
  const Tensor table = at::outer(at::arange(6, kReal), even(0.1, 3, 12))
                           .cos()
                           .mm(normals(random, {12, knots.count()}).exp());
  const Tensor values = normals(random, {40});
  const auto loss = [&](const Tensor& at, const Tensor& gradient) {
    return banded::filter_loss(knots, elements(at), elements(values), elements(gradient));
  };
  const Tensor gradient = at::empty_like(table);
  const Tensor filter = dense_filter({banded::filter_of(knots, elements(table))}, {0, 40});
  EXPECT_NEAR(loss(table, gradient),
              number(filter.mv(values).square().sum() / 2 - filter.diagonal().log().sum()), 1e-10);
  for (const Tensor& step : (1e-5 * at::eye(table.numel(), kReal)).unbind()) {
    const Tensor unused = at::empty_like(table);
    const double difference =
        loss(table + step.view_as(table), unused) - loss(table - step.view_as(table), unused);
    EXPECT_NEAR(difference / 2, number(gradient.view(-1).dot(step)), 1e-12);
  }
}

TEST(BandedSolver, TheKernelAndItsDrawsAreThoseOfTheDenseFilter) {
  const auto kernel = random_kernel();
  const banded::Stretch process = kernel->process();
  const Tensor filter = dense_filter(kernel->cascade(), process);
  const Tensor x = at::arange(-40, 41, kReal);
  const Tensor cells = kernel->grid().nearest(x) - process.first;
  EXPECT_LT(gap(kernel->covariance(x, x),
                covariance_of(filter).index_select(0, cells).index_select(1, cells)),
            1e-9);
  const Paths paths{7, {0, 5}};
  EXPECT_LT(gap(kernel->draw(x, paths),
                solve_lower(filter, paths.normals(process.count)).index_select(0, cells)),
            1e-9);
  const Tensor between = even(-39.7, 39.9, 37);
  EXPECT_LT(gap(kernel->variance(between), kernel->covariance(between, between).diagonal()), 1e-9);
}

TEST(BandedSolver, AgreesWithDenseAlgebraOnExactNoisyRepeatedAndUnevenRows) {
  const KernelPtr kernel = random_kernel();
  const Tensor on_cells = at::cat({at::arange(-30, -12, kReal), at::arange(4, 31, kReal)});
  const Tensor x = at::cat({on_cells, at::tensor({-7.3, -7.1, 0.5, 4.0, -2.0}, kReal)});
  Tensor noise = at::where(x.remainder(5) == 0, 0.2, 0.0).to(kReal);
  noise.slice(0, on_cells.size(0)) = 0.05;
  Random random{6};
  const Tensor right = normals(random, {x.size(0), 3});
  const auto banded = kernel->solver(x, noise);
  const auto dense = make_dense_solver(kernel, x, noise);

  const Whitened white = banded->whiten(right);
  const Whitened expected = dense->whiten(right);
  const Tensor gram = expected.values.t().mm(expected.values);
  EXPECT_LT(gap(white.values.t().mm(white.values), gram), 1e-9 * number(gram.max()));
  EXPECT_LT(gap(white.variance.log().sum(), expected.variance.log().sum()), 1e-8);
  const Tensor points = even(-40, 40, 201);
  EXPECT_LT(gap(banded->regress(points, right).mean, dense->regress(points, right).mean), 1e-7);
  EXPECT_LT(gap(banded->regress(points, right).variance, dense->regress(points, right).variance),
            1e-8);
}

TEST(BandedSolver, DrawsOfTheGapsHaveTheCovarianceThatItGives) {
  banded::Observations observations;
  for (const int64_t cell : {0, 1, 2, 9, 10, 11, 12, 20, 29}) observations.rows.push_back({cell});
  const banded::Conditioned conditioned(random_cascade(), {0, 30}, observations);
  const Tensor root = at::zeros({conditioned.unknowns(), 30}, kReal);
  for (int64_t i = 0; i < root.size(0); ++i)
    conditioned.add_deviation(to_vector(at::eye(root.size(0), kReal)[i]), elements(root[i]));
  EXPECT_LT(gap(root.square().sum(0), to_tensor(conditioned.covariances(1))), 1e-10);
}

TEST(BandedSolver, TakesAMillionRows) {
  constexpr double kHalf = 500'000;
  const auto kernel = std::make_shared<EvolutionaryKernel>(
      CellGrid{-kHalf, 1}, banded::Cascade{random_filter(8, 4, 0.7, 1)}, kHalf, 10);
  const Tensor x = at::arange(-kHalf, kHalf, kReal);
  const Tensor y = kernel->draw(x, {1, {0}});
  const Tensor known = where_true(x.remainder(1000) >= 5);
  const Tensor hidden = where_true(x.remainder(1000) < 5);
  const Regression found = kernel->solver(x.take(known), scalar_tensor(0))
                               ->regress(x.take(hidden), y.index_select(0, known));
  EXPECT_NEAR(number(((found.mean.view(-1) - y.take(hidden)).square() / found.variance).mean()), 1,
              0.15);
}

}  // namespace loeve
