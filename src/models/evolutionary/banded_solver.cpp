#include "gp/solvers/solver.hpp"
#include "models/evolutionary/evolutionary_kernel.hpp"

namespace loeve {
namespace {

class BandedSolver : public Solver {
 public:
  BandedSolver(const EvolutionaryKernel& kernel, const Tensor& x, const Tensor& noise)
      : grid_(kernel.grid()),
        process_(kernel.process()),
        conditioned_(kernel.cascade(), process_, grid_.observations(x, noise, process_)) {}

  Whitened whiten(const Tensor& right) const override {
    const double mean_log = conditioned_.log_determinant() / static_cast<double>(right.size(0));
    return {for_each_column(&banded::Conditioned::whitened, right),
            at::full({right.size(0)}, std::exp(mean_log), kReal)};
  }

  Regression regress(const Tensor& points, const Tensor& right) const override {
    return regression(right)(points);
  }

  std::function<Regression(const Tensor&)> regression(const Tensor& right) const override {
    return [this, means = for_each_column(&banded::Conditioned::mean, right),
            covariances = near_covariances()](const Tensor& points) {
      const CellGrid::Stencils at = grid_.stencils(points, process_);
      return Regression{at.values(means), at.variances(covariances)};
    };
  }

  std::optional<Regression> regress_slope(const Tensor& points,
                                          const Tensor& right) const override {
    const CellGrid::Stencils at = grid_.stencils(points, process_, /*of_slope=*/true);
    return Regression{at.values(for_each_column(&banded::Conditioned::mean, right)),
                      at.variances(near_covariances())};
  }

 private:
  using Map = std::vector<double> (banded::Conditioned::*)(std::span<const double>) const;

  Tensor near_covariances() const {
    Tensor table =
        to_tensor(conditioned_.covariances(banded::kStencil)).view({-1, banded::kStencil});
    table.select(1, 0).clamp_min_(kExactVariance);
    return table;
  }

  Tensor for_each_column(Map map, const Tensor& right) const {
    std::vector<Tensor> columns;
    for (const Tensor& column : right.unbind(1))
      columns.push_back(to_tensor((conditioned_.*map)(to_vector(column))));
    return at::stack(columns, 1);
  }

  CellGrid grid_;
  banded::Stretch process_;
  banded::Conditioned conditioned_;
};

}  // namespace

std::unique_ptr<Solver> EvolutionaryKernel::solver(const Tensor& x, const Tensor& noise) const {
  return std::make_unique<BandedSolver>(*this, x, noise);
}

}  // namespace loeve
