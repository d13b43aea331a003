#pragma once

#include <array>
#include <string>
#include <vector>
#include "data/readers/binary.hpp"
#include "loeve/dataset.hpp"

namespace loeve {

/// Heights on an even grid, row after row. A hole is NaN.
struct HeightMap {
  struct Axis {
    double first = 1;
    double step = 1;

    double at(size_t index) const { return first + step * static_cast<double>(index); }
  };

  size_t rows = 0;
  size_t columns = 0;
  std::vector<double> heights;
  bool has_coordinates = false;
  Axis x;  ///< Along a row.
  Axis y;
  Axis z = {0, 1};          ///< A stored height h stands for z.first + z.step·h.
  NumberType type{'f', 8};  ///< As the file stores its heights.
  std::string unit;

  /// A map of holes. Throws, before it takes any memory, for a size that is no field's.
  static HeightMap of_size(double rows, double columns, const std::string& file);
  /// Throws unless the two inputs of the data lie on an even grid.
  static HeightMap of_rows(const Dataset& data, const std::string& file);
  void set_axes(const Axis& along_row, const Axis& along_column, const std::string& file);
};

}  // namespace loeve
