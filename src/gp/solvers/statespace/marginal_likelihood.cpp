#include "gp/solvers/statespace/marginal_likelihood.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include "core/small_product.hpp"

namespace loeve {
namespace {

using MatrixMap = Eigen::Map<Eigen::MatrixXd>;
using VectorMap = Eigen::Map<Eigen::VectorXd>;

/// A column that the mean already spans must not seem to gain by rounding.
constexpr double kLeastColumnPrecision = 1e-3;

/// A triangle is worked out in blocks of this many columns, which skips most of its other half.
constexpr int64_t kTriangleBlock = 24;

/// They take megabytes, and a search makes hundreds of likelihoods.
recursion::Checkpoints& shared_checkpoints() {
  thread_local recursion::Checkpoints checkpoints;
  return checkpoints;
}

}  // namespace

MarginalLikelihood::MarginalLikelihood(const SeriesRows& rows, std::span<const double> basis,
                                       std::vector<int64_t> orders)
    : rows_(rows),
      columns_(std::ssize(basis) / rows.size()),
      sides_(columns_ + std::ssize(rows.targets) / rows.size()),
      problem_{rows.size(), sides_, std::move(orders)},
      right_(rows.size() * sides_),
      whitened_(right_.size()),
      variance_(rows.size()),
      gram_((columns_ + 1) * (columns_ + 1)),
      beta_(columns_) {
  const int64_t targets = sides_ - columns_;
  for (int64_t i = 0; i < rows.size(); ++i) {
    const double root = std::sqrt(rows.curves[i]);
    for (int64_t j = 0; j < columns_; ++j) right_[i * sides_ + j] = basis[i * columns_ + j] * root;
    std::copy_n(&rows.targets[i * targets], targets, &right_[i * sides_ + columns_]);
  }
  inputs = {std::vector<double>(problem_.orders.size()),
            std::vector<double>(rows.size() * problem_.orders.size()),
            {rows.x.begin(), rows.x.end()},
            std::vector<double>(rows.size()),
            std::vector<double>(columns_, 1)};
}

/// With A = BᵀΣ⁻¹B + V⁻¹ and β = A⁻¹BᵀΣ⁻¹y, the weights add log|A V| − βᵀAβ to twice the loss.
double MarginalLikelihood::condition(recursion::Checkpoints* checkpoints) {
  problem_.rates = inputs.rates.data();
  problem_.amplitude = inputs.amplitude.data();
  problem_.clock = inputs.clock.data();
  problem_.noise = inputs.noise.data();
  problem_.right = right_.data();
  problem_.starts = rows_.starts.data();
  recursion::whiten(problem_, whitened_.data(), variance_.data(), checkpoints);

  const int64_t p = columns_;
  const MatrixView white{whitened_.data(), rows_.size(), p + 1, sides_};
  for (int64_t first = 0; first <= p; first += kTriangleBlock) {
    const int64_t end = std::min(first + kTriangleBlock, p + 1);
    multiply(white.columns_from(0, end).transposed(), white.columns_from(first, end),
             {&gram_[first], end, end - first, p + 1});
  }
  MatrixMap gram(gram_.data(), p + 1, p + 1);
  const VectorMap variances(inputs.weight_variances.data(), p);
  Eigen::Ref<Eigen::MatrixXd> precision = gram.topLeftCorner(p, p);
  precision.diagonal() += variances.cwiseInverse();
  const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> factor(precision);
  VectorMap beta(beta_.data(), p);
  beta = factor.solve(gram.row(p).head(p).transpose());
  if (factor.info() != Eigen::Success) beta.setConstant(std::nan(""));

  double twice = gram(p, p) - beta.dot(gram.row(p).head(p)) +
                 (precision.diagonal().array().square() * variances.array()).log().sum();
  for (int64_t i = 0; i < rows_.size(); ++i) {
    twice += rows_.curves[i] * std::log(variance_[i]);
    for (int64_t r = p + 1; r < sides_; ++r) twice += white.at(i, r) * white.at(i, r);
  }
  return twice / 2;
}

void MarginalLikelihood::invert_precision() {
  const int64_t p = columns_;
  const MatrixMap gram(gram_.data(), p + 1, p + 1);
  Eigen::MatrixXd root = Eigen::MatrixXd::Identity(p, p);
  for (int64_t first = 0; first < p; first += kTriangleBlock) {
    const int64_t rest = p - first;
    gram.block(first, first, rest, rest)
        .triangularView<Eigen::Lower>()
        .solveInPlace(root.block(first, first, rest, std::min(kTriangleBlock, rest)));
  }
  covariance_.resize(p * p);
  const MatrixView transposed_root{root.data(), p, p};
  multiply(transposed_root, transposed_root.transposed(), {covariance_.data(), p, p});
}

/// The whitened [B y] times [A⁻¹ + ββᵀ, −β; −βᵀ, 1] are their own derivatives.
void MarginalLikelihood::differentiate(const recursion::Checkpoints& checkpoints) {
  const int64_t p = columns_;
  const int64_t n = rows_.size();
  if (slopes.noise.empty()) slopes = inputs;
  invert_precision();
  const MatrixView pull{gram_.data(), p + 1, p + 1};
  for (int64_t j = 0; j < p; ++j) {
    for (int64_t k = 0; k < p; ++k) pull.at(j, k) = covariance_[j * p + k] + beta_[j] * beta_[k];
    pull.at(j, p) = pull.at(p, j) = -beta_[j];
    const double variance = inputs.weight_variances[j];
    slopes.weight_variances[j] = (1 - pull.at(j, j) / variance) / (2 * variance);
  }
  pull.at(p, p) = 1;
  whitened_slopes_ = whitened_;
  multiply({whitened_.data(), n, p + 1, sides_}, pull, {whitened_slopes_.data(), n, p + 1, sides_});
  for (int64_t i = 0; i < n; ++i) variance_[i] = rows_.curves[i] / (2 * variance_[i]);
  // The derivatives in [B y] are not wanted, and may overwrite the whitened rows.
  recursion::whiten_backward(
      problem_, checkpoints,
      {whitened_slopes_.data(), variance_.data(), slopes.rates.data(), slopes.amplitude.data(),
       slopes.clock.data(), slopes.noise.data(), whitened_.data()});
}

double MarginalLikelihood::loss(bool with_gradient) {
  const double value = condition(with_gradient ? &shared_checkpoints() : nullptr);
  if (with_gradient) differentiate(shared_checkpoints());
  return value;
}

double MarginalLikelihood::residual(const double* row) const {
  return row[columns_] - std::inner_product(beta_.begin(), beta_.end(), row, 0.0);
}

std::vector<double> MarginalLikelihood::innovations() {
  condition(nullptr);
  std::vector<double> values;
  values.reserve(rows_.targets.size());
  for (const double* row = whitened_.data(); row < std::to_address(whitened_.end());
       row += sides_) {
    values.push_back(residual(row));
    values.insert(values.end(), row + columns_ + 1, row + sides_);
  }
  return values;
}

/// With e the residuals of B and t the row's whole variance, the row's own share of the weights'
/// precision is κ/t, for κ = eᵀA⁻¹e. Without it the residual of y and κ both grow by 1/(1 − κ/t).
std::pair<RowPredictions, double> MarginalLikelihood::leave_one_out(int64_t first) {
  const double value = condition(&shared_checkpoints());
  invert_precision();
  recursion::leave_one_out(problem_, shared_checkpoints(), first, whitened_.data(),
                           variance_.data());
  const int64_t count = rows_.size() - first;
  const MatrixView residuals{&whitened_[first * sides_], count, columns_, sides_};
  whitened_slopes_.resize(count * columns_);
  multiply(residuals, {covariance_.data(), columns_, columns_},
           {whitened_slopes_.data(), count, columns_});
  RowPredictions predictions;
  for (int64_t i = first; i < rows_.size(); ++i) {
    const double* row = &whitened_[i * sides_];
    const double unsure = std::inner_product(row, row + columns_,
                                             whitened_slopes_.data() + (i - first) * columns_, 0.0);
    const double growth = 1 / std::max(1 - unsure / (variance_[i] + inputs.noise[i]), 1e-12);
    predictions.mean.push_back(right_[i * sides_ + columns_] - residual(row) * growth);
    predictions.variance.push_back(std::max(variance_[i], 0.0) + unsure * growth);
  }
  return {std::move(predictions), value};
}

std::vector<ColumnScore> MarginalLikelihood::score(std::span<const double> columns) {
  condition(nullptr);
  invert_precision();
  const int64_t n = rows_.size();
  recursion::Problem further = problem_;
  const int64_t count = further.sides = std::ssize(columns) / n;
  further.right = columns.data();
  std::vector<double> white(columns.size());
  recursion::whiten(further, white.data(), variance_.data(), nullptr);

  std::vector<double> cross(count * (columns_ + 1));
  multiply(MatrixView{white.data(), n, count}.transposed(),
           {whitened_.data(), n, columns_ + 1, sides_}, {cross.data(), count, columns_ + 1});
  std::vector<ColumnScore> scores;
  for (int64_t c = 0; c < count; ++c) {
    double* row = &cross[c * (columns_ + 1)];
    const VectorMap shared(row, columns_);
    double precision = -shared.dot(MatrixMap(covariance_.data(), columns_, columns_) * shared);
    for (int64_t i = 0; i < n; ++i) precision += white[i * count + c] * white[i * count + c];
    const double pull = residual(row);
    const double weight = pull / std::max(precision, kLeastColumnPrecision);
    scores.push_back({weight, std::isfinite(weight) ? weight * pull / 2 : 0});
  }
  return scores;
}

}  // namespace loeve
