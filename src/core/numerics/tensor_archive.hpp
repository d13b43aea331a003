#pragma once

#include <map>
#include <string>

#include "core/json.hpp"
#include "core/numerics/tensors.hpp"

namespace loeve {

/// Named float64 tensors and their settings: an object on its way to or from a file.
/// The readers throw an `InputError` that says what is wrong.
struct TensorArchive {
  Json info = Json::object();
  std::map<std::string, Tensor> tensors;

  /// Nests `part`: its tensors take the prefix "name.".
  void put(const std::string& name, const TensorArchive& part);
  TensorArchive part(const std::string& name) const;

  /// A finite tensor of this shape, where −1 stands for any size.
  Tensor tensor(const std::string& name, at::IntArrayRef shape) const;
  /// The same, where NaN may stand for a missing value.
  Tensor tensor_with_holes(const std::string& name, at::IntArrayRef shape) const;
  double positive(const std::string& name) const;
};

}  // namespace loeve
