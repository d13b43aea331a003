#include "gp/solvers/field_solvers.hpp"
#include "core/numerics/lattice.hpp"
#include "gp/product_likelihood.hpp"
#include "gp/search/driver.hpp"
#include "models/field/field_priors.hpp"
#include "models/field/radial_matern.hpp"
#include "support/fields.hpp"
#include "support/gradients.hpp"

namespace loeve {
namespace {

Rows field_rows(const Tensor& x) {
  return {hills(x), {{}, {}, std::vector<Scale>(x.size(1) - 1)}};
}

/// A spec with every kind of parameter, none of them at its start.
FieldSpec rich_spec(const Rows& rows, bool is_product) {
  const FieldPriors priors(
      {.scaling = {.further = std::vector<Scale>(rows.inputs() - 1)}, .rows = rows});
  FieldSpec spec = priors.plain(is_product, std::vector<double>(rows.inputs(), 2));
  FieldSpec::Factor& factor = spec.factors[0];
  factor.push_back(priors.peak(factor[0], std::vector<double>(factor[0].log_length.size(), 1.5)));
  factor[0].order = 3;
  spec = priors.with_warp(priors.with_envelopes(spec, 1));
  if (!is_product && rows.inputs() == 2) spec = priors.with_bend(spec);
  Random random{3};
  for (Parameter* parameter : spec.parameters()) parameter->value += random.normal() / 10;
  return spec;
}

void expect_dense_results(const Solver& solver, const KernelPtr& kernel, const Tensor& x,
                          const Tensor& noise) {
  Random random{4};
  const Tensor right = normals(random, {x.size(0), 2});
  const auto dense = make_dense_solver(kernel, x, noise);
  EXPECT_NEAR(number(equations_of(solver.whiten(right)).loss()),
              number(equations_of(dense->whiten(right)).loss()), 1e-7);
  for (const Tensor& at :
       {scattered(40, x.size(1), 9), lattice(std::vector<int64_t>(x.size(1), 4))}) {
    const Regression expected = dense->regress(at, right);
    for (const Regression& found : {solver.regress(at, right), solver.regression(right)(at)}) {
      EXPECT_LT(gap(found.mean, expected.mean), 1e-9);
      EXPECT_LT(gap(found.variance, expected.variance), 1e-10);
    }
  }
}

}  // namespace

TEST(FieldSolvers, ManyPointsHaveTheCovarianceOfFew) {
  const Tensor x = scattered(20'000, 2);
  const Tensor last = x.slice(0, -5);
  const KernelPtr kernel = rich_spec(field_rows(x.slice(0, 0, 100)), false).member().kernel;
  EXPECT_LT(gap(kernel->covariance(x, last).slice(0, -5), kernel->covariance(last, last)), 1e-12);
}

TEST(FieldSolvers, TheFusedMaternMatchesThePlainOne) {
  for (const int64_t order : {1, 2, 3, 6}) {
    const RadialSites sites{scattered(26, 3).view({2, 13, 3}).clone().requires_grad_(),
                            (scattered(26, 2, 1).view({2, 13, 2}) / 5).requires_grad_()};
    EXPECT_LT(gap(radial_matern_among(sites, order), radial_matern(sites, sites, order)), 1e-14);
    const Tensor weights = even(-1, 2, 338).view({2, 13, 13});
    EXPECT_LT(gradient_error({sites.places, sites.amplitudes},
                             [&] { return (radial_matern_among(sites, order) * weights).sum(); }),
              1e-6);
  }
}

TEST(FieldSolvers, KroneckerAlgebraMatchesDenseAlgebra) {
  for (const Tensor& x : {lattice({14, 11}), holed(lattice({14, 11})), lattice({6, 5, 4}),
                          holed(lattice({7, 6, 5}))}) {
    const KernelPtr kernel = rich_spec(field_rows(x), true).member().kernel;
    const Tensor noise = at::full({x.size(0)}, 0.02, kReal);
    const auto solver = make_grid_solver(kernel, x, noise);
    ASSERT_TRUE(solver);
    expect_dense_results(*solver, kernel, x, noise);
    EXPECT_FALSE(make_grid_solver(kernel, x, noise * even(1, 2, x.size(0))));
  }
}

TEST(FieldSolvers, NeighboursAreExactOnFewRowsAndCloseOnMany) {
  const Tensor x = scattered(1200, 2);
  const FittedProcess member = rich_spec(field_rows(x), false).member();
  const auto kernel = std::dynamic_pointer_cast<const FieldMixtureKernel>(member.kernel);
  const Tensor noise = at::full({1200}, 0.003, kReal);
  const Tensor few = x.slice(0, 0, 40);
  expect_dense_results(*make_neighbour_solver(kernel, few, noise.slice(0, 0, 40)), kernel, few,
                       noise.slice(0, 0, 40));

  Random random{5};
  const Tensor y =
      at::linalg_cholesky(kernel->covariance(x, x) + noise.diag()).mm(normals(random, {1200, 1}));
  const auto near = make_neighbour_solver(kernel, x, noise);
  const auto dense = make_dense_solver(kernel, x, noise);
  const Regression found = near->regress(scattered(200, 2, 7), y);
  const Regression exact = dense->regress(scattered(200, 2, 7), y);
  EXPECT_GT(number((found.variance / exact.variance).min()), 1 - 1e-9);
  EXPECT_LT(number((found.variance / exact.variance).mean()), 1.03);
  EXPECT_LT(number(((found.mean - exact.mean).view(-1).square() / exact.variance).mean()), 0.03);
  const auto loss_from = [](const Whitened& white, int64_t first) {
    return number(
        equations_of({white.values.slice(0, first), white.variance.slice(0, first)}).loss());
  };
  EXPECT_NEAR(loss_from(near->whiten(y), 0), loss_from(dense->whiten(y), 0), 0.03 * 1200);
  EXPECT_NEAR(loss_from(whiten_by_blocks(*kernel, x, noise, y, 900), 0),
              loss_from(dense->whiten(y), 900), 0.03 * 300);
}

TEST(FieldSolvers, TheObjectiveHasTheRightValueAndGradient) {
  for (const bool is_product : {false, true}) {
    for (const int64_t count : {150, 420}) {
      const Rows rows = field_rows(scattered(count, is_product ? 3 : 2));
      const FieldSpec spec = rich_spec(rows, is_product);
      const VecchiaBlocks design(rows, rows.x());
      EXPECT_EQ(gap(std::get<0>(design.blocks.own_rows().sort()), at::arange(count)), 0);
      const auto objective = objective_of(spec, design);
      const std::vector<double> values = to_vector(spec.values());
      EXPECT_LT(gradient_error(objective, values), 1e-5);
      if (design.blocks.index.size(0) > 1) continue;
      const FittedProcess member = spec.member();
      const Tensor basis = member.basis(rows.x());
      const Tensor covariance = member.kernel->covariance(rows.x(), rows.x()) +
                                basis.mm(basis.t()) + member.noise.of(rows).diag();
      EXPECT_NEAR(-objective(values, {}),
                  dense_log_density(covariance, rows.y()) + member.log_prior, 1e-8);
    }
  }
}

TEST(FieldSolvers, SumsOverAGridMatchTheDenseLikelihood) {
  Random random{6};
  for (const Tensor& x : {holed(lattice({9, 8})), holed(lattice({5, 6, 4})), scattered(60, 2)}) {
    for (const bool has_errors : {false, true}) {
      const Rows rows = field_rows(x);
      if (has_errors) rows.table().select(1, 2).copy_(even(0, 0.5, rows.size()));
      const ProductLikelihood likelihood(rows);
      const AxisBasis basis = [](size_t a, const Tensor& values) {
        return at::outer(values, even(0.1, 1, 2 + static_cast<int64_t>(a))).add(1).cos();
      };
      std::vector<Tensor> features;
      for (const Tensor& axis : likelihood.axes()) features.push_back(basis(features.size(), axis));
      const Tensor products = row_products(bases_at(basis, rows.x()));
      EXPECT_NEAR(-number(likelihood.equations(features, scalar_tensor(0.3)).loss()),
                  dense_log_density(
                      products.mm(products.t()) + (rows.error().square() + 0.3).diag(), rows.y()),
                  1e-9);
      const Tensor table = normals(random, {products.size(1), 2});
      EXPECT_LT(gap(evaluate_products(basis, table, rows.x()), products.mm(table)), 1e-13);
    }
  }
}

}  // namespace loeve
