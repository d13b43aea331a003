#include "gp/product_likelihood.hpp"

namespace loeve {

ProductLikelihood::ProductLikelihood(const Rows& rows)
    : y_(rows.y()),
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

NormalEquations ProductLikelihood::equations(const std::vector<Tensor>& features,
                                             const Tensor& noise) const {
  if (error_variance_.defined()) {
    const Tensor variance = error_variance_ + noise;
    NormalEquations result = sums(features, 1 / variance);
    result.rest = result.rest + (variance.log() + kLogTwoPi).sum();
    return result;
  }
  const NormalEquations unit = sums(features, {});
  return {unit.gram / noise, unit.projection / noise,
          unit.rest / noise + (noise.log() + kLogTwoPi) * y_.size(0)};
}

}  // namespace loeve
