#include "cli/points.hpp"

#include <cmath>

#include "core/fail.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/collector.hpp"
#include "readers/table_reader.hpp"
#include "readers/text/numbers.hpp"

namespace loeve::cli {
namespace {

struct Grid {
  double from;
  double to;
  size_t count;

  double at(size_t i) const {
    if (i == 0) return from;
    return i + 1 == count
               ? to
               : from + (to - from) * static_cast<double>(i) / static_cast<double>(count - 1);
  }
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

std::vector<Grid> parse_grids(std::string_view text, const std::vector<Input>& inputs) {
  if (std::cmp_not_equal(std::ranges::count(text, ',') + 1, inputs.size()) && inputs.size() > 1) {
    fail("--grid is {}, but must have a FROM:TO:COUNT for each of {} inputs, with commas between",
         shown(text), inputs.size());
  }
  std::vector<Grid> grids;
  double total = 1;
  for (const Input& input : inputs) {
    const size_t end = grids.size() + 1 < inputs.size() ? text.find(',') : text.size();
    total *= static_cast<double>(grids.emplace_back(parse_grid(text.substr(0, end), input)).count);
    text.remove_prefix(std::min(text.size(), end + 1));
  }
  if (total > 1e12) fail("--grid has {} points, over the limit of 1e12; ask for fewer", total);
  return grids;
}

void for_each_on_grid(const std::vector<Grid>& grids, Dataset batch, size_t most,
                      const std::function<void(const Dataset&)>& visit) {
  std::vector<size_t> place(grids.size(), 0);
  while (place[0] < grids[0].count) {
    for (size_t a = 0; a < grids.size(); ++a) batch.x.push_back(grids[a].at(place[a]));
    for (size_t a = grids.size() - 1; ++place[a] == grids[a].count && a > 0; --a) place[a] = 0;
    if (batch.x.size() < most * grids.size() && place[0] < grids[0].count) continue;
    visit(batch);
    batch.x.clear();
  }
}

Dataset slice(const Dataset& data, size_t first, size_t end) {
  const auto part = [&](const auto& values, size_t width = 1) {
    using Vector = std::decay_t<decltype(values)>;
    return values.empty() ? Vector()
                          : Vector(values.begin() + static_cast<ptrdiff_t>(first * width),
                                   values.begin() + static_cast<ptrdiff_t>(end * width));
  };
  return {part(data.x, data.schema.x.size()),
          {},
          part(data.y_err),
          part(data.series),
          data.series_names,
          data.schema,
          nullptr};
}

}  // namespace

std::vector<int64_t> grid_shape(const Arguments& arguments, const Source& source) {
  std::vector<int64_t> shape;
  if (arguments.grid.empty()) return shape;
  for (const Grid& grid : parse_grids(arguments.grid, source.schema.x))
    shape.push_back(static_cast<int64_t>(grid.count));
  return shape;
}

void for_each_batch(const Arguments& arguments, const Source& source, size_t most, Console& console,
                    const std::function<void(const Dataset&)>& visit) {
  if (arguments.at.empty() == arguments.grid.empty())
    fail("give the points with one of --at FILE and --grid FROM:TO:COUNT");
  const TensorThreads threads(TensorThreads::kOne);
  if (arguments.at.empty()) {
    return for_each_on_grid(parse_grids(arguments.grid, source.schema.x),
                            {.schema = {.x = source.schema.x}}, most, visit);
  }
  TableReader reader(arguments.at, source.reading, {&source.schema, false});
  std::vector<Dataset> blocks = reader.next();
  while (!blocks.empty()) {
    Collector collector;
    collector.add(blocks);
    Dataset points = collector.take();
    // Results name their columns as training did.
    for (size_t a = 0; a < source.schema.x.size(); ++a)
      points.schema.x[a].name = source.schema.x[a].name;
    if (!source.schema.series.empty()) points.schema.series = source.schema.series;
    // A small file is judged whole before anything is written.
    blocks = reader.next();
    if (blocks.empty()) reader.finish(console);
    for (size_t first = 0; first < points.size(); first += most)
      visit(slice(points, first, std::min(points.size(), first + most)));
  }
}

}  // namespace loeve::cli
