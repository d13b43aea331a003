#include "cli/table_writer.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/readers/maps/formats.hpp"
#include "data/readers/npy.hpp"

namespace loeve::cli {
namespace {

/// The mean where it follows y as recorded, and else the first column.
int64_t value_column(const std::vector<std::string>& names) {
  return names.size() > 1 && names[1] == "mean" ? 1 : 0;
}

/// Whether each input is a date that needs its time of day.
std::vector<bool> times_of_day(const Dataset& points) {
  std::vector<bool> result;
  for (const Input& input : points.schema.x) result.push_back(input.is_zoned);
  for (size_t a = 0; a < result.size(); ++a) {
    for (size_t i = a; points.schema.x[a].is_date && i < points.x.size(); i += result.size())
      result[a] = result[a] || std::fmod(points.x[i], kDay) != 0;
  }
  return result;
}

void append_point(const Dataset& points, size_t row, const std::vector<bool>& with_time,
                  std::string& text) {
  if (!points.series.empty()) text += csv_cell(points.series_names[points.series[row]]) + ',';
  for (size_t a = 0; a < with_time.size(); ++a) {
    const Input& input = points.schema.x[a];
    const double value = points.x[row * with_time.size() + a];
    if (!input.is_date) append_number(value, ',', text);
    if (input.is_date) text += format_date(value, input.is_zoned, with_time[a]) + ',';
  }
}

}  // namespace

TableWriter::TableWriter(const std::string& path, std::vector<std::string> names,
                         std::vector<int64_t> shape)
    : path_(path),
      is_array_(lower(path).ends_with(".npy")),
      shape_(std::move(shape)),
      output_(path),
      names_(std::move(names)) {
  if (const std::string name = lower(path);
      name.ends_with(".x3p") || name.ends_with(".tif") || name.ends_with(".tiff"))
    map_.emplace();
  if (lower(path).ends_with(".wav")) sound_.emplace(path);
  if (lower(path).ends_with(".flac")) fail("loeve does not write FLAC; name {} *.wav", shown(path));
  if (is_array_ && shape_.empty())
    fail("{} can hold only a grid; give the points with --grid, or write a CSV file", shown(path));
}

void TableWriter::write(const Tensor& values, const Dataset* points) {
  const Tensor table =
      (values.is_complex() ? at::view_as_real(values.resolve_conj()).flatten(1) : values)
          .contiguous();
  if (sound_) {
    const bool are_paths = names_[0].starts_with("sample_");
    if (points == nullptr || points->schema.x.size() > 1 || names_[0] == "frequency")
      fail("{} can hold only values along one input; write a CSV file", shown(path_));
    // A wide table starts with the value of each channel.
    const int64_t wide = points->series.empty() ? std::ssize(points->schema.channels) : 0;
    return sound_->add(*points, are_paths ? table
                                          : table.narrow(1, wide > 0 ? 0 : value_column(names_),
                                                         std::max<int64_t>(wide, 1)));
  }
  if (!map_) return is_array_ ? write_array(table) : write_csv(table, points);
  if (points == nullptr || (names_.size() > 1 && names_[0] == "sample_1"))
    fail("{} can hold only one map; write a CSV file, or draw one sample", shown(path_));
  map_->schema = points->schema;
  map_->x.insert(map_->x.end(), points->x.begin(), points->x.end());
  std::ranges::copy(to_vector(table.select(1, value_column(names_))), std::back_inserter(map_->y));
  if (map_->y.size() > limits::kFieldRows)
    fail("{} would have over {} cells, the limit for a map; write a .npy file", shown(path_),
         limits::kFieldRows);
}

void TableWriter::finish() {
  if (map_)
    output_.write((lower(path_).ends_with(".x3p") ? encode_x3p
                                                  : encode_tiff)(HeightMap::of_rows(*map_, path_)));
  if (sound_) output_.write(sound_->encoded());
  output_.finish();
}

void TableWriter::write_array(const Tensor& table) {
  if (!shape_.empty()) {
    if (table.size(1) > 1) shape_.push_back(table.size(1));
    output_.write(npy_header(std::exchange(shape_, {})));
  }
  output_.write({static_cast<const char*>(table.data_ptr()), table.nbytes()});
}

void TableWriter::write_csv(const Tensor& table, const Dataset* points) {
  if (!names_.empty()) {
    for (size_t a = points != nullptr ? points->schema.x.size() : 0; a > 0; --a)
      names_.insert(names_.begin(), points->schema.x[a - 1].name);
    if (points != nullptr &&
        (!points->series.empty() || (points->size() == 0 && !points->schema.series.empty())))
      names_.insert(names_.begin(), points->schema.series);
    std::ranges::transform(names_, names_.begin(), csv_cell);
    output_.write(fmt::format("{}\n", fmt::join(std::exchange(names_, {}), ",")));
  }
  const std::vector<bool> with_time =
      points != nullptr ? times_of_day(*points) : std::vector<bool>();
  const std::span<const double> numbers = elements(table);
  const auto rows = static_cast<size_t>(table.size(0));
  const auto columns = static_cast<size_t>(table.size(1));
  const size_t share = 32768 / columns + 1;
  std::vector<std::string> texts(4 * thread_count());
  for (size_t first = 0; first < rows; first += share * texts.size()) {
    for_each_in_parallel(texts.size(), [&](size_t task) {
      std::string text = std::move(texts[task]);
      text.clear();
      for (size_t row = first + task * share; row < std::min(rows, first + (task + 1) * share);
           ++row) {
        if (points != nullptr) append_point(*points, row, with_time, text);
        if (!words_.empty()) text += words_.at(static_cast<size_t>(numbers[row * columns])) + ',';
        for (size_t j = words_.empty() ? 0 : 1; j < columns; ++j)
          append_number(numbers[row * columns + j], j + 1 < columns ? ',' : '\n', text);
      }
      texts[task] = std::move(text);
    });
    for (const std::string& text : texts) output_.write(text);
  }
}

}  // namespace loeve::cli
