#include "cli/csv_writer.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/dates.hpp"

namespace loeve::cli {
namespace {

void append_number(double value, char end, std::string& text) {
  std::array<char, 32> digits{};
  char* last = fmt::format_to(digits.data(), FMT_COMPILE("{}"), value);
  *last++ = end;
  text.append(digits.data(), last);
}

void append_point(const Dataset& points, size_t row, bool with_time, std::string& text) {
  if (!points.series.empty()) text += csv_cell(points.series_names[points.series[row]]) + ',';
  const Input& input = points.schema.x[0];
  if (!input.is_date) return append_number(points.x[row], ',', text);
  text += format_date(points.x[row], input.is_zoned, with_time) + ',';
}

}  // namespace

void CsvWriter::write(const Tensor& values, const Dataset* points) {
  if (!names_.empty()) {
    if (points != nullptr) names_.insert(names_.begin(), points->schema.x[0].name);
    if (points != nullptr && !points->series.empty())
      names_.insert(names_.begin(), points->schema.series);
    std::ranges::transform(names_, names_.begin(), csv_cell);
    output_.write(fmt::format("{}\n", fmt::join(std::exchange(names_, {}), ",")));
  }
  const bool with_time =
      points != nullptr && points->schema.x[0].is_date &&
      (points->schema.x[0].is_zoned ||
       std::ranges::any_of(points->x, [](double x) { return std::fmod(x, 86400) != 0; }));
  const Tensor table =
      (values.is_complex() ? at::view_as_real(values.resolve_conj()).flatten(1) : values)
          .contiguous();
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
        for (size_t j = 0; j < columns; ++j)
          append_number(numbers[row * columns + j], j + 1 < columns ? ',' : '\n', text);
      }
      texts[task] = std::move(text);
    });
    for (const std::string& text : texts) output_.write(text);
  }
}

}  // namespace loeve::cli
