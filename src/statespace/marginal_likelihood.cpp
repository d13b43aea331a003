#include "statespace/marginal_likelihood.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include "core/small_product.hpp"

namespace loeve {

MarginalLikelihood::MarginalLikelihood(Data data, std::vector<int64_t> orders,
                                       std::vector<double> coefficients)
    : data_(std::move(data)),
      problem_{data_.rows, data_.sides, std::move(orders), std::move(coefficients)},
      whitened_(data_.right.size()),
      variance_(data_.rows),
      gram_((data_.columns + 1) * (data_.columns + 1)),
      inverse_(data_.columns * (data_.columns + 1)) {
  inputs.amplitude.resize(data_.rows * problem_.orders.size());
  inputs.clock.resize(inputs.amplitude.size());
  inputs.noise.resize(data_.rows);
  inputs.weight_variances.assign(data_.columns, 1);
}

/// With A = BᵀΣ⁻¹B + V⁻¹ and β = A⁻¹BᵀΣ⁻¹y, twice the loss gains log|A V| − βᵀAβ.
double MarginalLikelihood::integrate_weights(bool with_gradient) {
  const int64_t p = data_.columns;
  Eigen::Map<Eigen::MatrixXd> gram(gram_.data(), p + 1, p + 1);
  const Eigen::Map<Eigen::ArrayXd> variances(inputs.weight_variances.data(), p);
  Eigen::Ref<Eigen::MatrixXd> precision = gram.topLeftCorner(p, p);
  precision.diagonal().array() += variances.inverse();
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(precision);
  if (factor.info() != Eigen::Success) return std::nan("");

  Eigen::Map<Eigen::MatrixXd> solved(inverse_.data(), p, with_gradient ? p + 1 : 1);
  solved.rightCols(solved.cols() - 1).setIdentity();
  solved.col(0) = gram.col(p).head(p);
  factor.solveInPlace(solved);
  const auto beta = solved.col(0);
  const double twice = gram(p, p) - beta.dot(gram.col(p).head(p)) +
                       (precision.diagonal().array().square() * variances).log().sum();
  if (!with_gradient) return twice / 2;
  for (int64_t j = 0; j < p; ++j) {
    precision.col(j) = solved.col(j + 1) + beta * beta(j);
    gram(j, p) = gram(p, j) = -beta(j);
    slopes.weight_variances[j] = (1 - precision(j, j) / variances(j)) / (2 * variances(j));
  }
  gram(p, p) = 1;
  return twice / 2;
}

double MarginalLikelihood::evaluate(bool with_gradient) {
  // They take megabytes, and a search makes hundreds of likelihoods.
  thread_local recursion::Checkpoints checkpoints;
  problem_.amplitude = inputs.amplitude.data();
  problem_.clock = inputs.clock.data();
  problem_.noise = inputs.noise.data();
  problem_.right = data_.right.data();
  problem_.starts = reinterpret_cast<const bool*>(data_.starts.data());
  recursion::whiten(problem_, whitened_.data(), variance_.data(),
                    with_gradient ? &checkpoints : nullptr);

  const int64_t width = data_.columns + 1;
  const MatrixView white{whitened_.data(), data_.rows, width, data_.sides};
  const MatrixView gram{gram_.data(), width, width};
  multiply(white.transposed(), white, gram);
  slopes.weight_variances.resize(data_.columns);
  double loss = integrate_weights(with_gradient);
  for (int64_t i = 0; i < data_.rows; ++i) {
    loss += data_.curves[i] * std::log(variance_[i]) / 2;
    for (int64_t r = width; r < data_.sides; ++r) loss += white.at(i, r) * white.at(i, r) / 2;
  }
  if (!with_gradient) return loss;

  whitened_slopes_ = whitened_;
  multiply(white, gram, {whitened_slopes_.data(), data_.rows, width, data_.sides});
  for (int64_t i = 0; i < data_.rows; ++i) variance_[i] = data_.curves[i] / (2 * variance_[i]);
  slopes.amplitude.resize(inputs.amplitude.size());
  slopes.clock.assign(inputs.clock.size(), 0);
  slopes.noise.resize(data_.rows);
  right_slopes_.resize(whitened_.size());
  recursion::whiten_backward(problem_, checkpoints,
                             {whitened_slopes_.data(), variance_.data(), slopes.amplitude.data(),
                              slopes.clock.data(), slopes.noise.data(), right_slopes_.data()});
  return loss;
}

}  // namespace loeve
