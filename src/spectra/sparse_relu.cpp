#include "spectra/sparse_relu.hpp"

#include <torch/csrc/autograd/custom_function.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

namespace loeve {
namespace {

using Units = std::vector<int64_t>;

Units all_units(int64_t count) {
  Units units(count);
  std::iota(units.begin(), units.end(), 0);
  return units;
}

// LibTorch's own indexing costs more than the products at these sizes.

Tensor gather_block(const Tensor& matrix, const Units& rows, const Units& columns) {
  if (std::cmp_equal(rows.size() * columns.size(), matrix.numel())) return matrix;
  Tensor block = at::empty({std::ssize(rows), std::ssize(columns)}, kReal);
  double* to = elements(block).data();
  const double* from = elements(matrix).data();
  const int64_t width = matrix.size(1);
  for (const int64_t row : rows) {
    if (std::ssize(columns) == width) {
      to = std::copy_n(from + row * width, width, to);
    } else {
      for (const int64_t column : columns) *to++ = from[row * width + column];
    }
  }
  return block;
}

Tensor scatter_block(const Tensor& block, const Units& rows, const Units& columns, int64_t height,
                     int64_t width) {
  if (block.numel() == height * width) return block;
  Tensor matrix = at::empty({height, width}, kReal);
  std::memset(matrix.data_ptr(), 0, matrix.nbytes());
  double* to = elements(matrix).data();
  const double* from = elements(block).data();
  for (const int64_t row : rows) {
    if (std::ssize(columns) == width) {
      std::copy_n(std::exchange(from, from + width), width, to + row * width);
    } else {
      for (const int64_t column : columns) to[row * width + column] = *from++;
    }
  }
  return matrix;
}

/// The squared length of each row.
std::vector<double> squared_lengths(const Tensor& matrix) {
  std::vector<double> lengths;
  const auto width = static_cast<size_t>(matrix.size(1));
  for (std::span<const double> rest = elements(matrix); !rest.empty(); rest = rest.subspan(width)) {
    const double* row = rest.data();
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < width; ++i) sum += row[i] * row[i];
    lengths.push_back(sum);
  }
  return lengths;
}

/// The units whose input can pass zero at all, by Cauchy and Schwarz.
Units possible_units(const Tensor& weights, const Tensor& biases, const Tensor& inputs) {
  const double longest = std::ranges::max(squared_lengths(inputs));
  Units units = all_units(weights.size(0));
  std::erase_if(
      units, [longest, lengths = squared_lengths(weights), offsets = elements(biases)](
                 int64_t unit) { return std::sqrt(lengths[unit] * longest) + offsets[unit] <= 0; });
  return units;
}

/// Takes the products of `units`, a row for each, to their activations, and drops the inactive
/// ones.
Tensor activate(const Tensor& products, const Tensor& biases, Units& units) {
  const int64_t n = products.size(1);
  const std::span<double> values = elements(products);
  const std::span<const double> offsets = elements(biases);
  Units active;
  for (int64_t row = 0; row < std::ssize(units); ++row) {
    const double bias = offsets[units[row]];
    const std::span<double> from = values.subspan(row * n, n);
    if (std::ranges::none_of(from, [bias](double value) { return value + bias > 0; })) continue;
    std::ranges::transform(from, &values[active.size() * n],
                           [bias](double value) { return std::max(value + bias, 0.0); });
    active.push_back(units[row]);
  }
  units = active;
  return products.slice(0, 0, std::ssize(units));
}

/// Activations are (units, n). `parameters` are each layer's weights and biases in turn.
struct SparseRelu : torch::autograd::Function<SparseRelu> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& left,
                        const Tensor& right, at::TensorList parameters) {
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    std::vector<Units> units = {all_units(right.size(1))};
    std::vector<Tensor> activations = {left.t()};
    for (size_t i = 0; i < parameters.size(); i += 2) {
      const bool is_last = i + 2 == parameters.size();
      Units outputs = i > 0 || is_last ? all_units(parameters[i].size(0))
                                       : possible_units(parameters[0], parameters[1], left);
      const Tensor block = gather_block(parameters[i], outputs, units.back());
      const Tensor products = (i == 0 ? block.mm(right.t()) : block).mm(activations.back());
      activations.push_back(is_last ? products + parameters[i + 1].unsqueeze(1)
                                    : activate(products, parameters[i + 1], outputs));
      units.push_back(outputs);
    }
    context->save_for_backward(parameters.vec());
    context->saved_data["right"] = right;
    context->saved_data["units"] = units;
    context->saved_data["activations"] = activations;
    return activations.back().t().contiguous();
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const std::vector<Tensor> parameters = context->get_saved_variables();
    const auto units = context->saved_data["units"].to<std::vector<Units>>();
    const std::vector<Tensor> activations = context->saved_data["activations"].toTensorVector();
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    torch::autograd::variable_list result(2 + parameters.size());
    Tensor slope = given[0].t();
    for (size_t layer = parameters.size() / 2; layer-- > 0;) {
      const Tensor& weights = parameters[2 * layer];
      Tensor block = slope.mm(activations[layer].t());
      if (layer == 0) block = block.mm(context->saved_data["right"].toTensor());
      result[2 + 2 * layer] =
          scatter_block(block, units[layer + 1], units[layer], weights.size(0), weights.size(1));
      result[3 + 2 * layer] =
          scatter_block(slope.sum(1), units[layer + 1], {0}, weights.size(0), 1).view(-1);
      if (layer > 0) {
        slope = at::threshold_backward(
            gather_block(weights, units[layer + 1], units[layer]).t().mm(slope), activations[layer],
            0);
      }
    }
    return result;
  }
};

}  // namespace

Tensor sparse_relu_network(const Tensor& left, const Tensor& right,
                           const std::vector<Tensor>& weights, const std::vector<Tensor>& biases) {
  std::vector<Tensor> parameters;
  for (size_t layer = 0; layer < weights.size(); ++layer)
    parameters.insert(parameters.end(), {weights[layer], biases[layer]});
  return SparseRelu::apply(left, right, at::TensorList(parameters));
}

}  // namespace loeve
