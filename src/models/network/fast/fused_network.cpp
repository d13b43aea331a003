#include "models/network/fast/fused_network.hpp"

#include <torch/csrc/autograd/custom_function.h>

#include <cmath>
#include <cstring>
#include <numeric>

#include "core/small_product.hpp"
#include "core/worker_pool.hpp"

namespace loeve {
namespace {

/// Fewer units than this are not worth another thread.
constexpr int64_t kFewestUnits = 32;

MatrixView view_of(const Tensor& matrix) {
  return {matrix.data_ptr<double>(), matrix.size(0), matrix.size(1)};
}

/// Some units of a layer. Their outputs and slopes are rows of tensors of shape (units, n).
struct Units {
  int64_t first;
  int64_t end;

  MatrixView in(const Tensor& matrix) const { return view_of(matrix).rows_from(first, end); }
};

/// The first layer's weights meet each block of `right` before they meet the inputs, which leaves
/// them few columns.
class ThinInput {
 public:
  ThinInput(const Tensor& left, Tensor right, int64_t units)
      : left_(view_of(left)),
        right_(std::move(right)),
        thin_(at::empty({units, left_.columns}, kReal)) {}

  /// products = weights · inputᵀ
  void forward(Units units, const MatrixView& weights, const MatrixView& products) const {
    for (int64_t b = 0; b < right_.size(0); ++b)
      multiply(part(weights, b), block(b).transposed(), part(units.in(thin_), b));
    multiply(units.in(thin_), left_.transposed(), products);
  }

  /// gradient = slopes · input
  void backward(Units units, const MatrixView& slopes, const MatrixView& gradient) const {
    multiply(slopes, left_, units.in(thin_));
    for (int64_t b = 0; b < right_.size(0); ++b)
      multiply(part(units.in(thin_), b), block(b), part(gradient, b));
  }

 private:
  MatrixView block(int64_t b) const {
    return {right_.data_ptr<double>() + b * right_.stride(0), right_.size(1), right_.size(2)};
  }

  /// The columns that belong to block b.
  MatrixView part(const MatrixView& matrix, int64_t b) const {
    const int64_t width = matrix.columns / right_.size(0);
    return matrix.columns_from(b * width, (b + 1) * width);
  }

  MatrixView left_;
  Tensor right_;
  Tensor thin_;
};

/// Adds each row's bias, and raises what lies below `floor` to it. A NaN stays.
void activate(const MatrixView& products, const double* biases, double floor) {
  for (int64_t unit = 0; unit < products.rows; ++unit) {
    double* row = &products.at(unit, 0);
    const double bias = biases[unit];
#pragma omp simd
    for (int64_t i = 0; i < products.columns; ++i)
      row[i] = row[i] + bias < floor ? floor : row[i] + bias;
  }
}

void zero_where_inactive(const MatrixView& slopes, const MatrixView& outputs) {
  const int64_t size = slopes.rows * slopes.columns;
  double* slope = slopes.data;
  const double* output = outputs.data;
#pragma omp simd
  for (int64_t i = 0; i < size; ++i) {
    const double given = slope[i];
    slope[i] = output[i] > 0 ? given : 0;
  }
}

void sum_rows(const MatrixView& matrix, double* sums) {
  for (int64_t unit = 0; unit < matrix.rows; ++unit) {
    const double* row = &matrix.at(unit, 0);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < matrix.columns; ++i) sum += row[i];
    sums[unit] = sum;
  }
}

/// `parameters` are each layer's weights and biases in turn.
struct FusedNetwork : torch::autograd::Function<FusedNetwork> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& left,
                        const Tensor& right, at::TensorList parameters) {
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    const ThinInput input(left, right, parameters[0].size(0));
    std::vector<Tensor> outputs;
    for (size_t layer = 0; 2 * layer < parameters.size(); ++layer) {
      const Tensor& weights = parameters[2 * layer];
      const double floor = 2 * layer + 2 < parameters.size() ? 0 : -HUGE_VAL;
      outputs.push_back(at::empty({weights.size(0), left.size(0)}, kReal));
      WorkerPool::share_range(weights.size(0), kFewestUnits, [&](int64_t first, int64_t end) {
        const Units units{first, end};
        const MatrixView products = units.in(outputs[layer]);
        layer == 0 ? input.forward(units, units.in(weights), products)
                   : multiply(units.in(weights), view_of(outputs[layer - 1]), products);
        activate(products, &elements(parameters[2 * layer + 1])[first], floor);
      });
    }
    context->save_for_backward(parameters.vec());
    const Tensor result = outputs.back();
    outputs.pop_back();
    context->saved_data["left"] = left;
    context->saved_data["right"] = right;
    context->saved_data["hidden"] = outputs;
    return result;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const std::vector<Tensor> parameters = context->get_saved_variables();
    const std::vector<Tensor> hidden = context->saved_data["hidden"].toTensorVector();
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    const ThinInput input(context->saved_data["left"].toTensor(),
                          context->saved_data["right"].toTensor(), parameters[0].size(0));
    torch::autograd::variable_list result(2);
    for (const Tensor& parameter : parameters)
      result.push_back(at::empty(parameter.sizes(), kReal));
    const std::span<const Tensor> gradients = std::span(result).subspan(2);
    Tensor slopes = given[0].contiguous();
    for (size_t layer = hidden.size() + 1; layer-- > 0;) {
      const Tensor above = slopes;
      if (layer < hidden.size()) slopes = at::empty(hidden[layer].sizes(), kReal);
      WorkerPool::share_range(slopes.size(0), kFewestUnits, [&](int64_t first, int64_t end) {
        const Units units{first, end};
        const MatrixView own = units.in(slopes);
        if (layer < hidden.size()) {
          multiply(view_of(parameters[2 * layer + 2]).transposed().rows_from(first, end),
                   view_of(above), own);
          zero_where_inactive(own, units.in(hidden[layer]));
        }
        const MatrixView of_weights = units.in(gradients[2 * layer]);
        layer == 0 ? input.backward(units, own, of_weights)
                   : multiply(own, view_of(hidden[layer - 1]).transposed(), of_weights);
        sum_rows(own, &elements(gradients[2 * layer + 1])[first]);
      });
    }
    return result;
  }
};

struct FusedReadout : torch::autograd::Function<FusedReadout> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& outputs,
                        const Tensor& log_scale, const Tensor& index, const Tensor& weights) {
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    const double scale = std::exp(elements(log_scale)[0] / 2);
    Tensor result = at::empty(weights.sizes().slice(0, 2), kReal);
    const double* from = elements(outputs).data();
    const int64_t* at = index.data_ptr<int64_t>();
    const double* weight = elements(weights).data();
    for (double& entry : elements(result)) {
      entry = scale * (weight[0] * from[at[0]] + weight[1] * from[at[1]]);
      at += 2;
      weight += 2;
    }
    context->save_for_backward({outputs, log_scale, index, weights});
    return result;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& given) {
    const std::vector<Tensor> saved = context->get_saved_variables();
    const at::AutoDispatchBelowADInplaceOrView unrecorded;
    const double scale = std::exp(elements(saved[1])[0] / 2);
    const Tensor slopes = given[0].contiguous();
    const Tensor of_outputs = at::empty(saved[0].sizes(), kReal);
    const std::span<double> to = elements(of_outputs);
    std::memset(to.data(), 0, to.size_bytes());
    const int64_t* at = saved[2].data_ptr<int64_t>();
    const double* weight = elements(saved[3]).data();
    for (const double slope : elements(slopes)) {
      to[*at++] += scale * slope * *weight++;
      to[*at++] += scale * slope * *weight++;
    }
    const double of_scale =
        std::transform_reduce(to.begin(), to.end(), elements(saved[0]).begin(), 0.0);
    return {of_outputs, scalar_tensor(of_scale / 2), {}, {}};
  }
};

}  // namespace

Tensor fused_readout(const Tensor& outputs, const Tensor& log_scale, const Tensor& index,
                     const Tensor& weights) {
  return FusedReadout::apply(outputs, log_scale, index, weights);
}

Tensor fused_network(const Tensor& left, const Tensor& right, const std::vector<Tensor>& weights,
                     const std::vector<Tensor>& biases) {
  std::vector<Tensor> parameters;
  for (size_t layer = 0; layer < weights.size(); ++layer)
    parameters.insert(parameters.end(), {weights[layer], biases[layer]});
  return FusedNetwork::apply(left, right, at::TensorList(parameters));
}

}  // namespace loeve
