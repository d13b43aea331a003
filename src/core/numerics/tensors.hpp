#pragma once

#include <ATen/TracerMode.h>
#include <torch/types.h>

#include <algorithm>
#include <numbers>
#include <span>
#include <vector>

#include "core/random.hpp"

namespace loeve {

using at::Tensor;

inline constexpr auto kReal = at::kDouble;
inline constexpr auto kComplex = at::kComplexDouble;
inline constexpr double kPi = std::numbers::pi;
inline constexpr double kLogTwoPi = 1.8378770664093454836;

// A trace would record the allocation in `to_tensor` but not the copy, so it is hidden from the
// tracer, which then takes the result as a constant.

template <typename T>
Tensor tensor_of(std::span<const T> values) {
  const at::tracer::impl::NoTracerDispatchMode untraced;
  Tensor copy = at::empty({std::ssize(values)}, c10::CppTypeToScalarType<T>::value);
  std::ranges::copy(values, copy.data_ptr<T>());
  return copy;
}
inline Tensor to_tensor(std::span<const double> values) {
  return tensor_of(values);
}
inline Tensor to_tensor(std::span<const int64_t> values) {
  return tensor_of(values);
}

inline Tensor scalar_tensor(double value) {
  return at::full({}, value, kReal);
}

inline double number(const Tensor& scalar) {
  return scalar.item<double>();
}

template <typename T = double>
std::vector<T> to_vector(const Tensor& tensor) {
  constexpr at::ScalarType kType = c10::CppTypeToScalarType<T>::value;
  const bool is_flat = tensor.is_cpu() && tensor.scalar_type() == kType && tensor.is_contiguous();
  const Tensor flat = is_flat ? tensor : tensor.detach().to(at::kCPU, kType).contiguous();
  return {flat.data_ptr<T>(), flat.data_ptr<T>() + flat.numel()};
}

/// The elements of a contiguous float64 tensor.
inline std::span<double> elements(const Tensor& tensor) {
  return {tensor.data_ptr<double>(), static_cast<size_t>(tensor.numel())};
}

inline Tensor normals(Random& random, at::IntArrayRef shape) {
  Tensor draws = at::empty(shape, kReal);
  for (double& draw : elements(draws)) draw = random.normal();
  return draws;
}

/// The indices at which a mask is true.
inline Tensor where_true(const Tensor& mask) {
  return mask.nonzero().select(1, 0);
}

inline bool any_true(const Tensor& mask) {
  return mask.any().item<bool>();
}
inline int64_t count_true(const Tensor& mask) {
  return mask.sum().item<int64_t>();
}
inline double share_true(const Tensor& mask) {
  return static_cast<double>(count_true(mask)) / static_cast<double>(mask.numel());
}

}  // namespace loeve
