#include "core/fail.hpp"
#include "core/limits.hpp"
#include "gp/solvers/solver.hpp"

namespace loeve {
namespace {

class DenseSolver : public Solver {
 public:
  DenseSolver(KernelPtr kernel, Tensor x, const Tensor& noise)
      : kernel_(std::move(kernel)),
        x_(std::move(x)),
        lower_(cholesky_or_nan(kernel_->covariance(x_, x_) + noise.diag())) {
    if (lower_.isnan().any().item<bool>()) {
      fail(
          "the kernel matrix of these rows is singular in float64; add error bars, or use "
          "`model=auto`");
    }
  }

  Whitened whiten(const Tensor& right) const override {
    return {solve_lower(lower_, right), lower_.diagonal().square()};
  }

  Regression regress(const Tensor& points, const Tensor& right) const override {
    return regress_in_parts(regression(right), points, 256);
  }

  std::function<Regression(const Tensor&)> regression(const Tensor& right) const override {
    return [this, whitened = solve_lower(lower_, right)](const Tensor& points) {
      const Tensor cross = solve_lower(lower_, kernel_->covariance(x_, points));
      return Regression{cross.t().mm(whitened), kernel_->variance(points) - cross.square().sum(0)};
    };
  }

 private:
  KernelPtr kernel_;
  Tensor x_;
  Tensor lower_;
};

}  // namespace

std::unique_ptr<Solver> make_dense_solver(const KernelPtr& kernel, const Tensor& x,
                                          const Tensor& noise) {
  // Room for as many given or test rows again as a model may be trained on.
  if (x.size(0) > 2 * limits::kDenseRows) {
    fail("this model needs dense algebra on {} rows, over the limit of {}; give fewer rows",
         x.size(0), 2 * limits::kDenseRows);
  }
  return std::make_unique<DenseSolver>(kernel, x, noise);
}

}  // namespace loeve
