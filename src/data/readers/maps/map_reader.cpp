#include "data/readers/maps/map_reader.hpp"

#include <algorithm>
#include <cmath>
#include "core/fail.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {

MapReader::MapReader(HeightMap map, std::string format, std::string name,
                     const DataOptions& options, const Purpose& purpose)
    : map_(std::move(map)),
      format_(std::move(format)),
      name_(std::move(name)),
      is_matrix_(options.matrix || !map_.has_coordinates ||
                 (purpose.trained_on != nullptr && purpose.trained_on->x[0].name == "row")),
      needs_y_(purpose.needs_y),
      keeps_holes_(purpose.keeps_blanks || !purpose.needs_y) {
  if (options.wide || options.across || !options.x.empty() || !options.time.empty() ||
      !options.covariates.empty() ||
      !(options.y + options.y_err + options.series + options.channel).empty())
    fail("{} is a height map, which has no columns to choose; leave out the column flags", name_);
  schema_ = is_matrix_ ? Schema{{{"row"}, {"column"}}, "value"} : Schema{{{"x"}, {"y"}}, "z"};
  if (map_.rows == 1) schema_.x.erase(schema_.x.begin() + (is_matrix_ ? 0 : 1));
  if (purpose.trained_on != nullptr && purpose.trained_on->x.size() != schema_.x.size())
    fail("{} has {} inputs, but {} are needed", name_, schema_.x.size(),
         purpose.trained_on->x.size());
  const MissingValues missing(options.missing);
  for (const double marker : missing.numbers())
    std::ranges::replace(map_.heights, map_.type.stored(marker), std::nan(""));
  if (map_.z.first != 0 || map_.z.step != 1) {
    for (double& height : map_.heights) height = map_.z.first + map_.z.step * height;
  }
  if (const auto found =
          std::ranges::find_if(map_.heights, [](double height) { return std::isinf(height); });
      found != map_.heights.end()) {
    const auto index = static_cast<size_t>(found - map_.heights.begin());
    fail(
        "{}: the cell in row {} and column {} is infinite; correct it, or declare it with "
        "`data.missing={}`",
        name_, index / map_.columns + 1, index % map_.columns + 1, *found);
  }
}

std::vector<Dataset> MapReader::next() {
  constexpr size_t kCellsInBatch = size_t{1} << 18;
  if (row_ == map_.rows) return {};
  Dataset batch{.schema = schema_};
  for (; row_ < map_.rows && batch.size() < kCellsInBatch; ++row_) {
    for (size_t column = 0; column < map_.columns; ++column) {
      const double height = map_.heights[row_ * map_.columns + column];
      if (std::isnan(height) && !keeps_holes_) {
        ++skipped_;
        continue;
      }
      if (is_matrix_ && map_.rows > 1) batch.x.push_back(static_cast<double>(row_ + 1));
      batch.x.push_back(is_matrix_ ? static_cast<double>(column + 1) : map_.x.at(column));
      if (!is_matrix_ && map_.rows > 1) batch.x.push_back(map_.y.at(row_));
      if (needs_y_) batch.y.push_back(height);
    }
  }
  return {std::move(batch)};
}

void MapReader::finish(Monitor& /*monitor*/) const {
  if (skipped_ == std::ssize(map_.heights))
    fail("{} has no usable cell: all {} are holes", name_, skipped_);
}

Json MapReader::describe() const {
  Json file = {{"file", name_},         {"format", format_},           {"matrix", true},
               {"map_rows", map_.rows}, {"map_columns", map_.columns}, {"holes", skipped_}};
  if (map_.has_coordinates) file["cell_size"] = {std::abs(map_.x.step), std::abs(map_.y.step)};
  if (!map_.unit.empty()) file["unit"] = map_.unit;
  return file;
}

}  // namespace loeve
