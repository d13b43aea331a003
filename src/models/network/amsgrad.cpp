#include "models/network/amsgrad.hpp"

#include <torch/csrc/autograd/autograd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/fail.hpp"
#include "core/worker_pool.hpp"
#include "models/network/fast/amsgrad_kernels.hpp"

namespace loeve {
namespace {

/// Each parameter is cut into this many slices, however many threads share them, so that sums have
/// the same bits on any number.
constexpr int64_t kSlices = 8;
/// Fewer numbers than this are not worth another thread.
constexpr int64_t kFewestNumbers = 16'000;

}  // namespace

struct Amsgrad::Slice {
  int64_t number;
  size_t parameter;
  size_t offset;  ///< Within the parameter.
  size_t before;  ///< The numbers in earlier parameters.
  std::span<double> values;
};

void Amsgrad::for_each_slice(const std::function<void(const Slice&)>& visit) const {
  const int64_t least = 1 + 3 * kSlices * kFewestNumbers / state_.size(0);
  WorkerPool::share_range(kSlices, least, [&](int64_t first, int64_t end) {
    size_t before = 0;
    for (size_t i = 0; i < parameters_.size(); before += parameters_[i++].numel()) {
      const std::span<double> values = elements(parameters_[i]);
      for (int64_t slice = first; slice < end; ++slice) {
        const size_t from = values.size() * slice / kSlices;
        const size_t to = values.size() * (slice + 1) / kSlices;
        visit({slice, i, from, before, values.subspan(from, to - from)});
      }
    }
  });
}

const double* Amsgrad::gradient_of(const Slice& slice) const {
  return elements(gradients_[slice.parameter]).data() + slice.offset;
}

Amsgrad::Amsgrad(std::vector<Tensor> parameters, const std::vector<Tensor>& penalised,
                 double prior_sd)
    : parameters_(std::move(parameters)) {
  int64_t size = 0;
  std::erase_if(parameters_, [](const Tensor& parameter) { return !parameter.requires_grad(); });
  for (const Tensor& parameter : parameters_) {
    if (parameter.scalar_type() != kReal || !parameter.is_contiguous()) {
      fail("a parameter is of type {} or not contiguous; create parameters in float64",
           parameter.toString());
    }
    const bool has_prior = std::ranges::any_of(
        penalised, [&](const Tensor& other) { return other.is_same(parameter); });
    precisions_.push_back(has_prior ? 1 / (prior_sd * prior_sd) : 0);
    size += parameter.numel();
  }
  state_ = at::zeros({3 * size + 1}, kReal);
}

Amsgrad::Evaluation Amsgrad::differentiate(const Tensor& loss) {
  gradients_ = torch::autograd::grad({loss}, parameters_, {}, false, false, /*allow_unused=*/true);
  for (size_t i = 0; i < parameters_.size(); ++i) {
    gradients_[i] =
        gradients_[i].defined() ? gradients_[i].contiguous() : at::zeros_like(parameters_[i]);
  }
  std::array<double, kSlices> priors{};
  std::array<double, kSlices> squares{};
  for_each_slice([&](const Slice& slice) {
    const double precision = precisions_[slice.parameter];
    const SquaredNorms norms =
        squared_norms(slice.values.data(), gradient_of(slice), precision, slice.values.size());
    priors[slice.number] += precision * norms.values / 2;
    squares[slice.number] += norms.gradient;
  });
  gradient_norm_ = std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0));
  return {std::accumulate(priors.begin(), priors.end(), 0.0), gradient_norm_};
}

void Amsgrad::step(double learning_rate, double clip_norm) {
  const double steps = ++elements(state_).back();
  const double clip = std::min(1.0, clip_norm / (gradient_norm_ + 1e-6));
  const double step = learning_rate / (1 - std::pow(kFirstDecay, steps));
  const double root = 1 / std::sqrt(1 - std::pow(kSecondDecay, steps));
  for_each_slice([&](const Slice& slice) {
    const int64_t size = parameters_[slice.parameter].numel();
    double* first = elements(state_).data() + 3 * slice.before + slice.offset;
    amsgrad_update(slice.values.data(), gradient_of(slice), {first, first + size, first + 2 * size},
                   slice.values.size(), {precisions_[slice.parameter], clip, step, root});
  });
}

Tensor Amsgrad::values() const {
  Tensor values = at::empty({state_.size(0) / 3}, kReal);
  for_each_slice([&](const Slice& slice) {
    std::ranges::copy(slice.values, elements(values).data() + slice.before + slice.offset);
  });
  return values;
}

void Amsgrad::set_values(const Tensor& values) {
  auto from = elements(values).begin();
  for (const Tensor& parameter : parameters_) {
    from = std::ranges::copy_n(from, parameter.numel(), elements(parameter).begin()).in;
  }
}

}  // namespace loeve
