#include "inference/likelihood.hpp"

#include <torch/csrc/autograd/custom_function.h>

#include <map>

namespace loeve {
namespace {

Tensor precision_root(const Tensor& gram) {
  return cholesky_or_nan(gram + at::eye(gram.size(0), kReal));
}

/// log|A| − bᵀA⁻¹b for A = I + gram. Its gradients, A⁻¹ + ββᵀ and −2β with β = A⁻¹b, take a
/// fraction of the operations that autograd would spend on the factorisation.
struct WeightsTerm : torch::autograd::Function<WeightsTerm> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& gram,
                        const Tensor& projection) {
    const Tensor lower = precision_root(gram);
    const Tensor explained = solve_lower(lower, projection.unsqueeze(1)).view(-1);
    context->saved_data["lower"] = lower;
    context->saved_data["explained"] = explained;
    return 2 * lower.diagonal().log().sum() - explained.dot(explained);
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const Tensor lower = context->saved_data["lower"].toTensor();
    const Tensor root = solve_lower(lower, at::eye(lower.size(0), kReal)).t();
    const Tensor beta = root.mv(context->saved_data["explained"].toTensor());
    const double scale = number(given[0]);
    return {at::addmm(at::outer(beta, beta), root, root.t(), scale, scale), beta * (-2 * scale)};
  }
};

/// [√N·mean, contrasts] for N curves in the columns of `y`. It has the same Y Yᵀ.
Tensor reduce_curves(const Tensor& y) {
  if (y.size(1) == 1) return y;
  const Tensor mean = y.mean(1, /*keepdim=*/true);
  Tensor contrasts = y - mean;
  if (y.size(1) > y.size(0)) contrasts = std::get<1>(at::linalg_qr(contrasts.t())).t();
  return at::cat({mean * std::sqrt(static_cast<double>(y.size(1))), contrasts}, 1);
}

}  // namespace

Tensor NormalEquations::loss() const {
  return (gram.size(0) == 0 ? rest : rest + WeightsTerm::apply(gram, projection)) / 2;
}

NormalEquations::Weights NormalEquations::weights() const {
  const Tensor root =
      solve_lower(precision_root(gram), at::eye(gram.size(0), kReal)).t().contiguous();
  return {root.mv(root.t().mv(projection)), root};
}

NormalEquations NormalEquations::plus(const NormalEquations& other, double sign) const {
  return {gram.add(other.gram, sign), projection.add(other.projection, sign),
          rest.add(other.rest, sign)};
}

NormalEquations equations_of(const Whitened& white) {
  const Tensor basis = white.values.slice(1, 0, -1);
  const Tensor y = white.values.select(1, -1);
  return {basis.t().mm(basis), basis.t().mv(y),
          y.dot(y) + (white.variance.log() + kLogTwoPi).sum()};
}

NormalEquations SumsLikelihood::equations(const Tensor& factor, const Tensor& noise) const {
  const Tensor precision = noise.reciprocal();
  const Tensor transposed = factor.t();
  return {transposed.mm(gram_.mm(factor)) * precision, transposed.mv(projection_) * precision,
          (noise.log() + kLogTwoPi).mul(count_).add(precision, squares_)};
}

/// With A = I + WᵀGW/σ², β = A⁻¹Wᵀb/σ² and S = A⁻¹ + ββᵀ, the gradients are (G W S − b βᵀ)/σ² in W,
/// and (n − p + tr S + βᵀWᵀb/σ² − yᵀy/σ²)/2σ² in σ².
struct SumsLikelihood::Loss : torch::autograd::Function<Loss> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& factor,
                        const Tensor& noise, const SumsLikelihood* sums) {
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    const double precision = 1 / number(noise);
    const Tensor product = sums->gram_.mm(factor);
    const Tensor identity = at::eye(factor.size(1), kReal);
    const Tensor lower = cholesky_or_nan(at::addmm(identity, factor.t(), product, 1, precision));
    const Tensor inverse = solve_lower(lower, identity);
    const Tensor explained = inverse.mv(factor.t().mv(sums->projection_));
    const Tensor beta = inverse.t().mv(explained).mul_(precision);
    const Tensor second_moment = at::outer(beta, beta).addmm_(inverse.t(), inverse);
    const double unexplained =
        (sums->squares_ - number(explained.dot(explained)) * precision) * precision;
    context->saved_data["factor"] =
        at::outer(sums->projection_, beta).addmm_(product, second_moment, -precision, precision);
    context->saved_data["noise"] = (sums->count_ - static_cast<double>(factor.size(1)) +
                                    number(second_moment.trace()) - unexplained) *
                                   precision / 2;
    return lower.diagonal().log().sum().add_(
        (unexplained + sums->count_ * (kLogTwoPi - std::log(precision))) / 2);
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const double scale = number(given[0]);
    return {context->saved_data["factor"].toTensor() * scale,
            scalar_tensor(context->saved_data["noise"].toDouble() * scale),
            {}};
  }
};

Tensor SumsLikelihood::loss(const Tensor& factor, const Tensor& noise) const {
  return Loss::apply(factor, noise, this);
}

GroupedRows::GroupedRows(const Rows& rows) {
  std::map<std::vector<double>, std::vector<Rows>> groups;
  const std::vector<Rows> curves = rows.curves();
  for (const Rows& curve : curves) {
    groups[curves.size() > 1 ? to_vector(at::cat({curve.x(), curve.error()}))
                             : std::vector<double>()]
        .push_back(curve);
  }
  std::vector<Tensor> tables;
  std::vector<Tensor> targets;
  std::vector<double> sizes;
  std::vector<int64_t> starts;
  int64_t widest = 1;
  for (const auto& [points, members] : groups) {
    std::vector<Tensor> values;
    for (const Rows& curve : members) values.push_back(curve.y());
    tables.push_back(members[0].table());
    targets.push_back(reduce_curves(at::stack(values, 1)));
    widest = std::max(widest, targets.back().size(1));
    starts.push_back(std::ssize(sizes));
    sizes.insert(sizes.end(), members[0].size(), static_cast<double>(members.size()));
  }
  for (Tensor& target : targets) target = at::constant_pad_nd(target, {0, widest - target.size(1)});
  const Rows all(at::cat(tables));
  x_ = all.x();
  targets_ = at::cat(targets);
  curves_ = to_tensor(sizes);
  starts_ = at::zeros({all.size()}, at::kBool).index_fill(0, to_tensor(starts), true);
  error_variance_ = all.error().square();
  count_ = all.count();
  scatter_ = all.scatter();
  is_grouped_ = widest > 1;
  is_averaged_ = (count_ > 1).any().item<bool>();
  constant_ = number(rows.count().sum() * kLogTwoPi + count_.log().sum());
}

Tensor GroupedRows::row_noise(const Tensor& noise) const {
  return (is_averaged_ ? noise / count_ : noise) + error_variance_;
}

NormalEquations GroupedRows::equations(const StateSpaceTerms* terms, const Tensor& noise,
                                       const Tensor& basis) const {
  const int64_t p = basis.size(1);
  const Tensor right =
      at::cat({is_grouped_ ? basis * curves_.sqrt().unsqueeze(1) : basis, targets_}, 1);
  const Tensor variance = row_noise(noise);
  const Whitened white = terms != nullptr
                             ? whiten(*terms, variance, right, starts_)
                             : Whitened{right * variance.rsqrt().unsqueeze(1), variance};
  const std::vector<Tensor> parts = white.values.split_with_sizes({p, targets_.size(1)}, 1);
  const Tensor transposed = parts[0].t();
  Tensor rest = parts[1].square().sum() + white.variance.log().dot(curves_) + constant_;
  // The spread of observations about their row's mean tells of the noise alone.
  if (is_averaged_) rest = rest + ((count_ - 1) * noise.log() + scatter_ / noise).sum();
  return {transposed.mm(parts[0]), transposed.mv(parts[1].select(1, 0)), rest};
}

std::vector<GroupedRows::Innovations> GroupedRows::innovations(const StateSpaceTerms& terms,
                                                               const Tensor& noise,
                                                               const Tensor& basis) const {
  const Tensor mean = basis.mv(equations(&terms, noise, basis).weights().beta) * curves_.sqrt();
  const Tensor residuals =
      at::cat({(targets_.select(1, 0) - mean).unsqueeze(1), targets_.slice(1, 1)}, 1);
  const Tensor white = whiten(terms, row_noise(noise), residuals, starts_).values;
  std::vector<int64_t> edges = to_vector<int64_t>(where_true(starts_));
  edges.push_back(x_.size(0));
  std::vector<Innovations> result;
  for (size_t group = 0; group + 1 < edges.size(); ++group) {
    result.push_back({x_.slice(0, edges[group], edges[group + 1]),
                      white.slice(0, edges[group], edges[group + 1])});
  }
  return result;
}

}  // namespace loeve
