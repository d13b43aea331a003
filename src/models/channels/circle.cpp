#include "models/channels/circle.hpp"

namespace loeve {
namespace {

/// A higher order saves fewer iterations than it costs.
constexpr int64_t kPreconditionerOrder = 4;
constexpr int kMostIterations = 400;

/// A real process has a real spectrum at 0 and at π.
Tensor with_real_ends(const Tensor& spectrum) {
  Tensor result = spectrum.clone();
  for (const int64_t end : {0, -1}) at::imag(result[end]).zero_();
  return result;
}

/// The autoregression's precision between channel i at one step and channel j so many steps later:
/// (order + 1, P, P).
Tensor autoregressive_precision(const Tensor& spectrum) {
  const int64_t channels = spectrum.size(1);
  const int64_t taps = kPreconditionerOrder + 1;
  const Tensor covariances = at::fft_irfft(spectrum, {}, 0);
  const Tensor lags =
      (at::arange(taps).unsqueeze(1) - at::arange(taps)).remainder(covariances.size(0));
  const Tensor toeplitz = covariances.index({lags}).transpose(1, 2).reshape({taps * channels, -1});
  // The last rows of the inverse factor turn these steps into the last one's innovations.
  const Tensor whitener = at::linalg_inv(at::linalg_cholesky(toeplitz))
                              .slice(0, -channels)
                              .reshape({channels, taps, channels})
                              .transpose(0, 1);
  std::vector<Tensor> blocks;
  for (int64_t lag = 0; lag < taps; ++lag)
    blocks.push_back(whitener.slice(0, 0, taps - lag).mT().matmul(whitener.slice(0, lag)).sum(0));
  return at::stack(blocks);
}

}  // namespace

Circle::Circle(const Tensor& spectrum, const Tensor& is_known) {
  const Tensor symbol = with_real_ends(spectrum);
  precision_ = at::linalg_inv(symbol).contiguous();
  const Tensor cells = (~is_known.t()).nonzero();
  unknown_ = cells.select(1, 1) * is_known.size(1) + cells.select(1, 0);
  const std::vector<int64_t> step = to_vector<int64_t>(cells.select(1, 0));
  const std::vector<int64_t> channel = to_vector<int64_t>(cells.select(1, 1));
  std::vector<int64_t> widths;
  for (auto at = step.begin(); at != step.end(); ++at)
    widths.push_back(std::upper_bound(at, step.end(), *at + kPreconditionerOrder) - at);
  const Tensor blocks = autoregressive_precision(symbol);
  const auto entry = blocks.accessor<double, 3>();
  factor_ = banded::BandMatrix(widths);
  for (int64_t i = 0; i < factor_.size(); ++i) {
    for (int64_t k = 0; k < widths[i]; ++k)
      factor_.row(i)[k] = entry[step[i + k] - step[i]][channel[i]][channel[i + k]];
  }
  factor_.factorise();
}

Tensor Circle::filtered(const Tensor& symbol, const Tensor& records) {
  const Tensor waves = at::fft_rfft(records).permute({2, 1, 0}).contiguous();
  return at::fft_irfft(symbol.bmm(waves).permute({2, 1, 0}).contiguous());
}

Tensor Circle::coloured(const Tensor& spectrum, const Tensor& normals) {
  return filtered(at::linalg_cholesky(with_real_ends(spectrum)).contiguous(), normals);
}

Tensor Circle::preconditioned(const Tensor& residuals) const {
  Tensor result = residuals.clone(at::MemoryFormat::Contiguous);
  for (int64_t i = 0; i < result.size(0); ++i) {
    const std::span<double> row = elements(result).subspan(i * result.size(1), result.size(1));
    factor_.solve_transposed(row);
    factor_.solve(row);
  }
  return result;
}

Tensor Circle::deviations(const Tensor& records, double tolerance) const {
  const auto spread = [&](const Tensor& values) {
    return at::zeros({records.size(0), records[0].numel()}, kReal)
        .index_copy_(1, unknown_, values)
        .view_as(records);
  };
  const auto bent = [&](const Tensor& some) {
    return times_precision(some).flatten(1).index_select(1, unknown_);
  };
  Tensor residual = bent(records);
  Tensor solution = at::zeros_like(residual);
  Tensor direction = at::zeros_like(residual);
  Tensor before = at::ones({records.size(0), 1}, kReal);
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Tensor eased = preconditioned(residual);
    // About the squared error of an unknown cell, in its variances given all the others.
    const Tensor size = (residual * eased).sum(1, true);
    // A record stops by its own error, so that it does not depend on the others.
    const Tensor goes_on = size > tolerance * static_cast<double>(unknown_.size(0));
    if (!any_true(goes_on)) break;
    direction = eased + size / before * direction;
    before = size.clamp_min(1e-300);
    const Tensor image = bent(spread(direction));
    const Tensor step = goes_on * size / (direction * image).sum(1, true).clamp_min(1e-300);
    solution.addcmul_(step, direction);
    residual.addcmul_(step, image, -1);
  }
  return spread(solution);
}

Tensor circle_frequencies(int64_t length) {
  return at::linspace(0, kPi, length / 2 + 1, kReal);
}

int64_t circle_length(int64_t least) {
  for (int64_t length = least + least % 2;; length += 2) {
    int64_t rest = length;
    for (const int64_t prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return length;
  }
}

}  // namespace loeve
