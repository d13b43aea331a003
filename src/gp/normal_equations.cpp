#include "gp/normal_equations.hpp"

#include <torch/csrc/autograd/custom_function.h>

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

}  // namespace loeve
