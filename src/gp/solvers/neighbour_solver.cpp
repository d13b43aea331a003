#include "core/numerics/nearest.hpp"
#include "core/parallel.hpp"
#include "gp/solvers/blocks.hpp"
#include "gp/solvers/field_solvers.hpp"

namespace loeve {
namespace {

/// The rows are dealt into layers, each an eighth of those left, and a point takes its neighbours
/// from every layer. The sparse ones reach across a gap that the dense one sees from one side.
constexpr std::array<int64_t, 4> kLayerNeighbours = {40, 14, 10, 8};

class NeighbourSolver : public Solver {
 public:
  NeighbourSolver(std::shared_ptr<const LocalKernel> kernel, Tensor x, Tensor noise)
      : kernel_(std::move(kernel)), x_(std::move(x)), noise_(std::move(noise)) {}

  Whitened whiten(const Tensor& right) const override {
    return whiten_by_blocks(*kernel_, x_, noise_, right, 0);
  }

  Regression regress(const Tensor& points, const Tensor& right) const override {
    return regress_in_parts(regression(right), points, 32);
  }

  std::function<Regression(const Tensor&)> regression(const Tensor& right) const override {
    const Tensor places = kernel_->places(x_);
    std::vector<std::pair<Tensor, Nearest>> layers;
    for (Tensor rest = shuffled(x_.size(0)); rest.size(0) > 0;) {
      const int64_t left = layers.size() + 1 < kLayerNeighbours.size() ? rest.size(0) / 8 : 0;
      const Tensor rows = rest.slice(0, left);
      layers.emplace_back(rows, places.index_select(0, rows));
      rest = rest.slice(0, 0, left);
    }
    return [this, right, layers, patches = kernel_->patches(x_)](const Tensor& points) {
      const Tensor queries = kernel_->places(points);
      std::vector<Tensor> found;
      found.reserve(layers.size());
      for (const auto& [rows, nearest] : layers)
        found.push_back(rows.take(nearest.find(queries, kLayerNeighbours.at(found.size()))));
      const Tensor index = at::cat(found, 1);  // (t, k)
      const Tensor lower =
          at::linalg_cholesky(patches.among(index) + noise_.take(index).diag_embed());
      const Tensor white = solve_lower(
          lower, at::cat({patches.towards(index, points), at::embedding(right, index)}, 2));
      const Tensor products = (white.slice(2, 0, 1) * white).sum(1);
      return Regression{products.slice(1, 1), kernel_->variance(points) - products.select(1, 0)};
    };
  }

 private:
  std::shared_ptr<const LocalKernel> kernel_;
  Tensor x_;
  Tensor noise_;
};

}  // namespace

Whitened whiten_by_blocks(const LocalKernel& kernel, const Tensor& x, const Tensor& noise,
                          const Tensor& right, int64_t first) {
  const Blocks blocks = Blocks::of(kernel.places(x), first);
  const LocalKernel::Patches patches = kernel.patches(x);
  const std::vector<Tensor> indices = blocks.index.split(16);
  const std::vector<Tensor> own = blocks.own.split(16);
  std::vector<Tensor> values(own.size());
  std::vector<Tensor> variances(own.size());
  for_each_in_parallel(own.size(), [&](size_t i) {
    const Whitened part =
        Blocks{indices[i], own[i]}.whiten(patches.among(indices[i]), noise, right);
    values[i] = part.values;
    variances[i] = part.variance;
  });
  return {at::cat(values), at::cat(variances)};
}

std::unique_ptr<Solver> make_neighbour_solver(std::shared_ptr<const LocalKernel> kernel,
                                              const Tensor& x, const Tensor& noise) {
  return std::make_unique<NeighbourSolver>(std::move(kernel), x, noise);
}

}  // namespace loeve
