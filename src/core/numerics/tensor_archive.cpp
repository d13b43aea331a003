#include "core/numerics/tensor_archive.hpp"

#include <fmt/ranges.h>

#include "core/fail.hpp"

namespace loeve {

void TensorArchive::put(const std::string& name, const TensorArchive& part) {
  info[name] = part.info;
  for (const auto& [key, value] : part.tensors) tensors[fmt::format("{}.{}", name, key)] = value;
}

TensorArchive TensorArchive::part(const std::string& name) const {
  if (!info.contains(name)) fail("the part '{}' is missing", name);
  TensorArchive result;
  result.info = info[name];
  for (const auto& [key, value] : tensors) {
    if (key.starts_with(name + ".")) result.tensors[key.substr(name.size() + 1)] = value;
  }
  return result;
}

Tensor TensorArchive::tensor_with_holes(const std::string& name, at::IntArrayRef shape) const {
  const auto found = tensors.find(name);
  if (found == tensors.end()) fail("the tensor '{}' is missing", name);
  const Tensor& value = found->second;
  const auto fits = [](int64_t wanted, int64_t size) { return wanted < 0 || wanted == size; };
  if (!std::ranges::equal(shape, value.sizes(), fits)) {
    fail("the tensor '{}' has the shape ({}), not ({})", name, fmt::join(value.sizes(), ", "),
         fmt::join(shape, ", "));
  }
  return value;
}

Tensor TensorArchive::tensor(const std::string& name, at::IntArrayRef shape) const {
  Tensor value = tensor_with_holes(name, shape);
  if (!value.isfinite().all().item<bool>()) fail("the tensor '{}' is not finite", name);
  return value;
}

double TensorArchive::positive(const std::string& name) const {
  const double value = number(tensor(name, {}));
  if (value <= 0) fail("the tensor '{}' is {}, but must be positive", name, value);
  return value;
}

}  // namespace loeve
