#include "gp/solvers/field_solvers.hpp"
#include "models/lattice/lattice_kernel.hpp"
#include "models/series/series_mixture.hpp"
#include "support/fields.hpp"

namespace loeve {
namespace {

/// A tilted ridge of a density, under an envelope, on 20 × 18 cells.
std::shared_ptr<LatticeKernel> ridged_kernel() {
  const Torus torus = Torus::around(lattice({20, 18})).value();
  const Tensor omega = torus.frequencies();
  const Tensor across = (omega.select(2, 0) - omega.select(2, 1)).div(2).sin().square();
  const Tensor radius = omega.div(2).sin().square().sum(2);
  return std::make_shared<LatticeKernel>(torus, 30 / (1 + 20 * across + 8 * radius).square(),
                                         at::tensor({0.2, -0.1}, kReal));
}

/// On cells, between them, in the margin, and beyond it.
Tensor points_of_all_kinds() {
  return at::cat(
      {lattice({20, 18}).slice(0, 0, 360, 40), scattered(15, 2), 2.5 * scattered(25, 2, 1)});
}

}  // namespace

TEST(Lattice, IsFoundThroughRoundingAndHolesButNotOnUnevenGrids) {
  const Tensor x = holed(lattice({40, 30}));
  const Torus torus = Torus::around((x * 1000).round() / 1000).value();
  EXPECT_THAT(torus.window, testing::ElementsAre(40, 30));
  EXPECT_THAT(torus.period, testing::ElementsAre(50, 40));
  EXPECT_FALSE(Torus::around((x / 9).exp()));
  EXPECT_FALSE(Torus::around(x.repeat({2, 1})));
  EXPECT_FALSE(Torus::around(scattered(2000, 2)));
}

TEST(Lattice, ItsKernelIsACovarianceEverywhereAndDoesNotRepeat) {
  const auto kernel = ridged_kernel();
  const Tensor x = points_of_all_kinds();
  const Tensor covariance = kernel->covariance(x, x);
  EXPECT_GT(number(at::linalg_eigvalsh(covariance).min()), 0);
  EXPECT_LT(gap(covariance.diag(), kernel->variance(x)), 1e-12);
  const Tensor period = kernel->torus().step * to_tensor(kernel->torus().period);
  EXPECT_EQ(number(kernel->covariance(x.slice(0, 0, 9), x.slice(0, 0, 9) + period).abs().max()), 0);

  const Tensor paths = kernel->draw(x, {1, to_vector<int64_t>(at::arange(4000))});
  const Tensor sds = covariance.diag().sqrt();
  EXPECT_LT(number(((paths.mm(paths.t()) / 4000 - covariance) / at::outer(sds, sds)).abs().max()),
            0.08);
  EXPECT_LT(gap(kernel->draw(x.slice(0, 0, 2), {1, {7}}), paths.slice(0, 0, 2).slice(1, 7, 8)),
            1e-12);
}

TEST(Lattice, ItsQuickPatchesAndEnvelopeAgreeWithThePlainOnes) {
  const auto kernel = ridged_kernel();
  const Tensor x = holed(lattice({20, 18}));
  const Tensor index = at::arange(0, 300, 5, at::kLong).view({3, 20});
  const Tensor last = x.index_select(0, index[2]);
  EXPECT_LT(gap(kernel->patches(x).among(index)[2], kernel->covariance(last, last)), 1e-12);
  const Tensor anywhere = points_of_all_kinds();
  EXPECT_LT(gap(log_envelope(anywhere, even(-1, 2, 11)),
                envelope_basis(anywhere, 11).mv(even(-1, 2, 11))),
            1e-12);
}

TEST(Lattice, ItsMeanAgreesWithDenseAlgebra) {
  const auto kernel = ridged_kernel();
  const Tensor x = holed(lattice({20, 18}));
  const Tensor has_error_bar = at::arange(x.size(0)).remainder(25) == 0;
  const Tensor noise = 0.01 * kernel->envelope(x).square() + 0.5 * has_error_bar.to(kReal);
  const Tensor right = kernel->draw(x, {1, {0, 1}});
  const Tensor at = at::cat({points_of_all_kinds(), lattice({20, 18})});
  EXPECT_LT(gap(kernel->exact_mean(x, noise, right)(at),
                make_dense_solver(kernel, x, noise)->regress(at, right).mean),
            2e-3);
  EXPECT_FALSE(kernel->exact_mean(x + 0.1, noise, right));
  EXPECT_FALSE(kernel->exact_mean(x, even(0.1, 1, x.size(0)), right));
}

TEST(Lattice, NeighboursNeverClaimTooSmallAVariance) {
  const auto kernel = ridged_kernel();
  const Tensor x = holed(lattice({20, 18}));
  const Tensor noise = at::full({x.size(0)}, 0.01, kReal);
  const Tensor right = noise.unsqueeze(1);
  const Tensor at = points_of_all_kinds();
  const Tensor ratio = make_neighbour_solver(kernel, x, noise)->regress(at, right).variance /
                       make_dense_solver(kernel, x, noise)->regress(at, right).variance;
  EXPECT_GT(number(ratio.min()), 1 - 1e-9);
  EXPECT_LT(number(ratio.max()), 1.1);
}

}  // namespace loeve
