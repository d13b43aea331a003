#include "gp/product_likelihood.hpp"

namespace loeve {

ProductLikelihood::ProductLikelihood(const Rows& rows, const MeanBasis& mean)
    : y_(rows.y()),
      mean_basis_(mean.basis(rows.points())),
      error_variance_(rows.has_errors() ? rows.error().square() : Tensor()),
      lattice_(Lattice::of(rows.x())),
      axes_(lattice_ ? lattice_->axes : rows.x().unbind(1)) {
  if (lattice_) table_ = tabulate(at::ones_like(y_));
}

Tensor ProductLikelihood::tabulate(const Tensor& weights) const {
  const Lattice& lattice = lattice_.value();
  return at::zeros({2, lattice.size}, kReal)
      .index_add(1, lattice.cell, at::stack({weights, weights * y_}))
      .t();
}

NormalEquations ProductLikelihood::sums(const std::vector<Tensor>& features,
                                        const Tensor& weights) const {
  const Tensor weighted_y = weights.defined() ? weights * y_ : y_;
  if (!lattice_) {
    const Tensor basis = row_products(features);
    return {basis.t().mm(weights.defined() ? basis * weights.unsqueeze(1) : basis),
            basis.t().mv(weighted_y), weighted_y.dot(y_)};
  }
  const Tensor table = weights.defined() ? tabulate(weights) : table_;
  std::vector<Tensor> singles;
  std::vector<Tensor> pairs;
  std::vector<int64_t> shape;
  std::vector<int64_t> order(2 * features.size());
  for (size_t a = 0; a < features.size(); ++a) {
    singles.push_back(features[a].t());
    pairs.push_back(row_products({features[a], features[a]}).t());
    shape.insert(shape.end(), 2, features[a].size(1));
    // From (p_1, p_1′, p_2, p_2′, …) to (p_1, p_2, …, p_1′, p_2′, …).
    order[a] = static_cast<int64_t>(2 * a);
    order[features.size() + a] = order[a] + 1;
  }
  const Tensor projection = kronecker_times(singles, table.slice(1, 1)).view(-1);
  const Tensor gram = kronecker_times(pairs, table.slice(1, 0, 1)).reshape(shape).permute(order);
  return {gram.reshape({projection.size(0), -1}), projection, weighted_y.dot(y_)};
}

NormalEquations ProductLikelihood::after_mean(NormalEquations own,
                                              const std::vector<Tensor>& features,
                                              const Tensor& weights) const {
  if (mean_basis_.size(1) == 0) return own;
  const Tensor weighted = weights.defined() ? mean_basis_ * weights.unsqueeze(1) : mean_basis_;
  std::vector<Tensor> singles;
  for (const Tensor& axis : features) singles.push_back(axis.t());
  // (features, the mean's columns)
  const Tensor cross =
      lattice_ ? kronecker_times(singles, at::zeros({lattice_->size, weighted.size(1)}, kReal)
                                              .index_add(0, lattice_->cell, weighted))
               : row_products(features).t().mm(weighted);
  return {at::cat({at::cat({weighted.t().mm(mean_basis_), cross.t()}, 1),
                   at::cat({cross, own.gram}, 1)}),
          at::cat({weighted.t().mv(y_), own.projection}), own.rest};
}

NormalEquations ProductLikelihood::equations(const std::vector<Tensor>& features,
                                             const Tensor& noise) const {
  if (error_variance_.defined()) {
    const Tensor variance = error_variance_ + noise;
    NormalEquations result = after_mean(sums(features, 1 / variance), features, 1 / variance);
    result.rest = result.rest + (variance.log() + kLogTwoPi).sum();
    return result;
  }
  const NormalEquations unit = after_mean(sums(features, {}), features, {});
  return {unit.gram / noise, unit.projection / noise,
          unit.rest / noise + (noise.log() + kLogTwoPi) * y_.size(0)};
}

}  // namespace loeve
