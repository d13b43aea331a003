#include "data/readers/maps/height_map.hpp"

#include <algorithm>
#include <cmath>
#include "core/fail.hpp"
#include "core/limits.hpp"

namespace loeve {
namespace {

/// The even axis that holds one input's values, and its length.
std::pair<HeightMap::Axis, double> axis_of(const Dataset& data, size_t input,
                                           const std::string& file) {
  std::vector<double> values;
  for (size_t row = 0; row < data.size(); ++row) values.push_back(data.x[2 * row + input]);
  std::ranges::sort(values);
  const double span = values.back() - values[0];
  double step = span > 0 ? span : 1;
  for (size_t i = 1; i < values.size(); ++i) {
    if (values[i] - values[i - 1] > 1e-9 * span) step = std::min(step, values[i] - values[i - 1]);
  }
  const double steps = std::round(span / step);
  if (steps > 0) step = span / steps;
  if (std::ranges::any_of(values, [&](double value) {
        return std::abs(std::remainder(value - values[0], step)) > step / 100;
      }))
    fail("{} can hold only an even grid, and {} is not evenly spaced; write a CSV file", file,
         data.schema.x[input].name);
  return {{values[0], step}, steps + 1};
}

}  // namespace

HeightMap HeightMap::of_size(double rows, double columns, const std::string& file) {
  if (!(rows >= 1 && columns >= 1) || rows != std::floor(rows) || columns != std::floor(columns))
    fail("{} says that it has {} rows and {} columns; save it again", file, rows, columns);
  if (rows * columns > static_cast<double>(limits::kFieldRows))
    fail("{} has {} by {} cells, over the limit of {} for a field; crop it, or average its cells",
         file, rows, columns, limits::kFieldRows);
  return {static_cast<size_t>(rows), static_cast<size_t>(columns),
          std::vector(static_cast<size_t>(rows * columns), std::nan(""))};
}

void HeightMap::set_axes(const Axis& along_row, const Axis& along_column, const std::string& file) {
  if (!std::isfinite(along_row.at(columns) + along_column.at(rows)) || along_row.step == 0 ||
      (along_column.step == 0 && rows > 1))
    fail("{} gives its cells a size of {} by {}; correct its header", file, along_row.step,
         along_column.step);
  x = along_row;
  y = along_column;
  has_coordinates = true;
}

HeightMap HeightMap::of_rows(const Dataset& data, const std::string& file) {
  if (data.schema.x.size() != 2)
    fail("{} can hold only a map of two inputs; write a CSV file", file);
  // A matrix's first input runs down its rows, and any other field's runs along them.
  const bool is_matrix = data.schema.x[0].name == "row";
  const size_t along = is_matrix ? 1 : 0;
  const auto [x, columns] = axis_of(data, along, file);
  const auto [y, rows] = axis_of(data, 1 - along, file);
  HeightMap map = of_size(rows, columns, file);
  map.set_axes(x, y, file);
  map.has_coordinates = !is_matrix;
  for (size_t i = 0; i < data.size(); ++i)
    map.heights[std::llround((data.x[2 * i + 1 - along] - y.first) / y.step) * map.columns +
                std::llround((data.x[2 * i + along] - x.first) / x.step)] = data.y[i];
  return map;
}

}  // namespace loeve
