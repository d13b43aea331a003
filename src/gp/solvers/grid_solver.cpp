#include "core/limits.hpp"
#include "core/numerics/lattice.hpp"
#include "gp/solvers/field_solvers.hpp"

namespace loeve {
namespace {

/// With missing cells, each point's variance takes a transform of the whole grid. These bound its
/// multiplications, and the side of the matrix over the missing cells.
constexpr int64_t kMostTransformWork = 6'000'000;
constexpr int64_t kMostMissingCells = 3000;

/// On the whole grid Σ = U Λ Uᵀ, with U = U_1 ⊗ … ⊗ U_d and Λ = Λ_1 ⊗ … ⊗ Λ_d + noise. With
/// P = Σ⁻¹, the cells o that were observed and the cells m that were not,
///
///     Σ_oo⁻¹ = P_oo − P_om P_mm⁻¹ P_mo,    |Σ_oo| = |Σ|·|P_mm|.
class GridSolver : public Solver {
 public:
  GridSolver(KernelPtr kernel, Lattice lattice, Tensor missing, double noise)
      : kernel_(std::move(kernel)),
        axes_(kernel_->axes()),
        lattice_(std::move(lattice)),
        missing_(std::move(missing)) {
    Tensor spectrum = at::ones({1}, kReal);
    for (size_t a = 0; a < axes_.size(); ++a) {
      const auto [values, vectors] = at::linalg_eigh(axes_[a](lattice_.axes[a], lattice_.axes[a]));
      spectrum = at::kron(spectrum, values.clamp_min(0));
      vectors_.push_back(vectors);
      transposed_.push_back(vectors.t());
    }
    precision_ = (1 / (spectrum + noise)).unsqueeze(1);
    if (is_complete()) return;
    std::vector<Tensor> columns;
    for (const Tensor& cells : missing_.split(64))
      columns.push_back(at_missing(row_products(vectors_at(cells)).t()));
    lower_ = cholesky_or_nan(at::cat(columns, 1));
  }

  bool is_sound() const { return is_complete() || !lower_.isnan().any().item<bool>(); }

  Whitened whiten(const Tensor& right) const override {
    // Only the sum of the variances' logs has a meaning, so each row gets an equal share.
    Tensor log_determinant = -precision_.log().sum();
    if (!is_complete()) log_determinant += 2 * lower_.diagonal().log().sum();
    return {filled_in_eigenbasis(right) * precision_.sqrt(),
            (log_determinant / right.size(0)).exp().expand({right.size(0)})};
  }

  Regression regress(const Tensor& points, const Tensor& right) const override {
    if (!is_complete()) return regress_in_parts(regression(right), points, 64);
    const AxisBasis basis = std::bind_front(&GridSolver::cross, this);
    const AxisBasis squares = [&](size_t a, const Tensor& x) { return cross(a, x).square(); };
    return {evaluate_products(basis, filled_in_eigenbasis(right) * precision_, points),
            kernel_->variance(points) - evaluate_products(squares, precision_, points).view(-1)};
  }

  std::function<Regression(const Tensor&)> regression(const Tensor& right) const override {
    return [this, weights = (filled_in_eigenbasis(right) * precision_).contiguous()](
               const Tensor& points) {
      const std::vector<Tensor> bases = bases_at(std::bind_front(&GridSolver::cross, this), points);
      std::vector<Tensor> squares;
      squares.reserve(bases.size());
      for (const Tensor& basis : bases) squares.push_back(basis.square());
      Tensor variance =
          kernel_->variance(points) - row_products_times(squares, precision_).view(-1);
      if (!is_complete())
        variance =
            variance + solve_lower(lower_, at_missing(row_products(bases).t())).square().sum(0);
      return Regression{row_products_times(bases, weights), variance};
    };
  }

 private:
  bool is_complete() const { return missing_.size(0) == 0; }

  /// k_a(x, grid)·U_a
  Tensor cross(size_t a, const Tensor& x) const {
    return axes_[a](x, lattice_.axes[a]).mm(vectors_[a]);
  }

  /// The rows of each U_a at some cells.
  std::vector<Tensor> vectors_at(Tensor cells) const {
    std::vector<Tensor> rows(vectors_.size());
    for (size_t a = rows.size(); a-- > 0;) {
      rows[a] = vectors_[a].index_select(0, cells.remainder(vectors_[a].size(0)));
      cells = cells.div(vectors_[a].size(0), "floor");
    }
    return rows;
  }

  /// (P v)_m, from Uᵀv.
  Tensor at_missing(const Tensor& turned) const {
    return kronecker_times(vectors_, turned * precision_).index_select(0, missing_);
  }

  /// Uᵀ·right, with each missing cell at its mean given the others.
  Tensor filled_in_eigenbasis(const Tensor& right) const {
    Tensor table =
        at::zeros({lattice_.size, right.size(1)}, kReal).index_copy_(0, lattice_.cell, right);
    if (!is_complete()) {
      table.index_copy_(0, missing_,
                        -at_missing(kronecker_times(transposed_, table)).cholesky_solve(lower_));
    }
    return kronecker_times(transposed_, table);
  }

  KernelPtr kernel_;
  std::vector<Kernel::Covariance> axes_;
  Lattice lattice_;
  Tensor missing_;
  std::vector<Tensor> vectors_;
  std::vector<Tensor> transposed_;
  Tensor precision_;  ///< Λ⁻¹, (N, 1)
  Tensor lower_;      ///< Of P_mm.
};

}  // namespace

std::unique_ptr<Solver> make_grid_solver(const KernelPtr& kernel, const Tensor& x,
                                         const Tensor& noise) {
  if (kernel->axes().empty() || number(noise.max()) != number(noise.min())) return nullptr;
  const std::optional<Lattice> lattice = Lattice::of(x);
  if (!lattice) return nullptr;
  const Tensor counts = at::bincount(lattice->cell, {}, lattice->size);
  const Tensor missing = where_true(counts == 0);
  int64_t sides = 0;
  for (const Tensor& axis : lattice->axes) sides += axis.size(0);
  const bool is_cheap =
      missing.size(0) == 0 || (missing.size(0) <= std::min(kMostMissingCells, x.size(0)) &&
                               lattice->size * sides <= kMostTransformWork);
  if (!is_cheap || sides > limits::kGridSides || number(counts.max()) > 1) return nullptr;
  auto solver = std::make_unique<GridSolver>(kernel, *lattice, missing, number(noise[0]));
  return solver->is_sound() ? std::move(solver) : nullptr;
}

}  // namespace loeve
