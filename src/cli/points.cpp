#include "cli/points.hpp"

#include <cmath>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/collector.hpp"
#include "data/numbers.hpp"
#include "data/table_reader.hpp"

namespace loeve::cli {
namespace {

struct Grid {
  double from;
  double to;
  size_t count;
};

Grid parse_grid(std::string_view text, const Input& input) {
  const auto end_of = [&](std::string_view end) -> std::optional<double> {
    if (!input.is_date) return parse_number(end, '.');
    const auto date = parse_date(end, DateOrder::kYearFirst);
    return date ? std::optional(date->seconds) : std::nullopt;
  };
  const size_t last = text.rfind(':');
  const double count = parse_number(text.substr(last + 1), '.').value_or(0);
  // Times hold colons too, so the ends part at the colon nearest the middle that suits both.
  std::optional<Grid> grid;
  size_t imbalance = SIZE_MAX;
  for (size_t colon = text.find(':');
       colon < last && count >= 1 && count <= 1e12 && count == std::floor(count);
       colon = text.find(':', colon + 1)) {
    const std::string_view left = text.substr(0, colon);
    const std::string_view right = text.substr(colon + 1, last - colon - 1);
    const auto from = end_of(left);
    const auto to = end_of(right);
    const size_t difference =
        std::max(left.size(), right.size()) - std::min(left.size(), right.size());
    if (!from || !to || !std::isfinite(*to - *from) || difference >= imbalance) continue;
    grid = {*from, *to, static_cast<size_t>(count)};
    imbalance = difference;
  }
  if (!grid) {
    fail("--grid is {}, but must be FROM:TO:COUNT with a whole COUNT from 1 to 1e12, such as {}",
         shown(text), input.is_date ? "2024-01-01:2024-12-31:366" : "0:10:101");
  }
  return *grid;
}

Dataset slice(const Dataset& data, size_t first, size_t end) {
  const auto part = [&](const auto& values) {
    using Vector = std::decay_t<decltype(values)>;
    return values.empty() ? Vector()
                          : Vector(values.begin() + static_cast<ptrdiff_t>(first),
                                   values.begin() + static_cast<ptrdiff_t>(end));
  };
  return {part(data.x),      {},          part(data.y_err), part(data.series),
          data.series_names, data.schema, nullptr};
}

}  // namespace

void for_each_batch(const Arguments& arguments, const Source& source, size_t most, Console& console,
                    const std::function<void(const Dataset&)>& visit) {
  if (arguments.at.empty() == arguments.grid.empty())
    fail("give the points with one of --at FILE and --grid FROM:TO:COUNT");
  const TensorThreads threads(TensorThreads::kOne);
  if (arguments.at.empty()) {
    const Grid grid = parse_grid(arguments.grid, source.schema.x[0]);
    const auto steps = static_cast<double>(std::max<size_t>(grid.count - 1, 1));
    Dataset batch;
    batch.schema.x = source.schema.x;
    for (size_t first = 0; first < grid.count; first += most) {
      batch.x.clear();
      for (size_t i = first; i < std::min(grid.count, first + most); ++i) {
        batch.x.push_back(i > 0 && i + 1 == grid.count
                              ? grid.to
                              : grid.from + (grid.to - grid.from) * static_cast<double>(i) / steps);
      }
      visit(batch);
    }
    return;
  }
  TableReader reader(arguments.at, source.reading, {&source.schema, false});
  std::vector<Dataset> blocks = reader.next();
  while (!blocks.empty()) {
    Collector collector;
    collector.add(blocks);
    Dataset points = collector.take();
    // Results name their columns as training did.
    points.schema.x[0].name = source.schema.x[0].name;
    if (!source.schema.series.empty()) points.schema.series = source.schema.series;
    // A small file is judged whole before anything is written.
    blocks = reader.next();
    if (blocks.empty()) reader.finish(console);
    for (size_t first = 0; first < points.size(); first += most)
      visit(slice(points, first, std::min(points.size(), first + most)));
  }
}

}  // namespace loeve::cli
