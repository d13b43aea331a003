#pragma once

#include <string>
#include <vector>

#include "cli/console.hpp"
#include "fourier/tensors.hpp"
#include "loeve/data/dataset.hpp"

namespace loeve::cli {

/// Writes rows of numbers as CSV, with the digits that read back as the same double.
class CsvWriter {
 public:
  /// With no `names` there is no header.
  CsvWriter(const std::string& path, std::vector<std::string> names)
      : output_(path), names_(std::move(names)) {}

  /// `values` is (n, columns); a complex one gives two columns for each. The columns of `points`,
  /// if given, come first.
  void write(const Tensor& values, const Dataset* points = nullptr);
  void finish() { output_.finish(); }

 private:
  Output output_;
  std::vector<std::string> names_;
};

}  // namespace loeve::cli
