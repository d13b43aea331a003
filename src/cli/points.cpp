#include "cli/points.hpp"

#include <cmath>

#include <numeric>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "data/calendar/calendar.hpp"
#include "data/collector.hpp"
#include "data/dataset.hpp"
#include "data/readers/row_source.hpp"
#include "data/readers/text/numbers.hpp"
#include "fit/model.hpp"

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

Grid parse_grid(std::string_view text, const Input& input, const Source& source) {
  const auto end_of = [&](std::string_view end) -> std::optional<double> {
    if (!input.is_date) return parse_number(end, '.');
    const auto date = parse_date(end, DateOrder::kYearFirst);
    if (!date) return std::nullopt;
    const Dataset point{.x = {date->seconds},
                        .schema = {.x = {{input.name, true, date->is_zoned}}}};
    return (source.fit ? source.fit->model().in_own_time(point) : point).x[0];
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

std::vector<Grid> parse_grids(std::string_view text, const Source& source) {
  const std::vector<Input>& inputs = source.schema.x;
  if (std::cmp_not_equal(std::ranges::count(text, ',') + 1, inputs.size()) && inputs.size() > 1) {
    fail("--grid is {}, but must have a FROM:TO:COUNT for each of {} inputs, with commas between",
         shown(text), inputs.size());
  }
  std::vector<Grid> grids;
  double total = 1;
  for (const Input& input : inputs) {
    const size_t end = grids.size() + 1 < inputs.size() ? text.find(',') : text.size();
    total *= static_cast<double>(
        grids.emplace_back(parse_grid(text.substr(0, end), input, source)).count);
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

/// The points `first`, `first + 1`, … steps of `--step` after `origin`, up to `count` of them.
Tensor stepped(double origin, int64_t first, double count, const Arguments& arguments,
               const Source& source) {
  if (!(count >= 1 && count <= static_cast<double>(limits::kStepsAhead)))
    fail("--step gives {} points, but must give from 1 to {}", count, limits::kStepsAhead);
  const Duration step = parse_duration(arguments.step, source.schema.x[0], "--step");
  // Days and months follow the local clock, and shorter steps are all equal.
  const Zone zone = source.fit && source.schema.x[0].is_zoned && step.length >= kDay
                        ? source.fit->model().local_zone()
                        : Zone();
  Clock clock(zone);
  if (step.months > 0) {
    const double local = number(clock.to_even(scalar_tensor(origin)));
    const MonthAndDay day = month_and_day(local);
    clock = Clock(zone, Clock::Steps::kMonths, day.is_last ? 31 : day.day,
                  local - std::floor(local / kDay) * kDay);
  }
  return Cadence{clock, 0, 0, step.length}.at(number(clock.to_even(at::full({1}, origin, kReal))),
                                              at::arange(count, kReal) + first);
}

/// The points of `--ahead`, or of `--grid` with `--step`.
std::vector<double> points_by_steps(const Arguments& arguments, const Source& source) {
  if (source.schema.x.size() > 1)
    fail("--ahead and --step need one input; give --grid FROM:TO:COUNT for each, or --at");
  if (!arguments.ahead) {
    const Grid grid = parse_grid(arguments.grid + ":1", source.schema.x[0], source);
    const double steps =
        (grid.to - grid.from) / parse_duration(arguments.step, source.schema.x[0], "--step").length;
    const Tensor x =
        stepped(grid.from, 0, grid.to < grid.from ? 0 : std::floor(steps) + 2, arguments, source);
    return to_vector(x.masked_select(x <= grid.to + 1e-12 * (grid.to - grid.from)));
  }
  if (!source.fit) fail("--ahead needs a trained model; give --grid or --at");
  if (arguments.step.empty()) return source.fit->ahead(*arguments.ahead).x;
  const Cadence& cadence = source.fit->model().cadence;
  return to_vector(stepped(number(cadence.at(cadence.last, at::zeros({1}, kReal))), 1,
                           static_cast<double>(*arguments.ahead), arguments, source));
}

void for_each_slice(const Dataset& points, size_t most,
                    const std::function<void(const Dataset&)>& visit) {
  for (size_t first = 0; first < points.size(); first += most) {
    std::vector<int64_t> rows(std::min(most, points.size() - first));
    std::iota(rows.begin(), rows.end(), first);
    visit(rows_at(points, rows));
  }
}

void for_each_plain_batch(const Arguments& arguments, const Source& source, size_t most,
                          Console& console, const std::function<void(const Dataset&)>& visit) {
  check_points(arguments);
  const TensorThreads threads(TensorThreads::kOne);
  if (arguments.ahead || !arguments.step.empty())
    return for_each_slice(
        {.x = points_by_steps(arguments, source), .schema = {.x = source.schema.x}}, most, visit);
  if (arguments.at.empty()) {
    return for_each_on_grid(parse_grids(arguments.grid, source), {.schema = {.x = source.schema.x}},
                            most, visit);
  }
  const std::unique_ptr<RowSource> file =
      open_rows(arguments.at, source.reading, {&source.schema, false});
  RowSource& reader = *file;
  std::vector<Dataset> blocks = reader.next();
  while (!blocks.empty()) {
    Collector collector;
    collector.add(blocks);
    Dataset points = collector.take();
    if (source.fit && source.each.empty())
      points = source.fit->model().in_own_time(std::move(points));
    // Results name their columns as training did.
    for (size_t a = 0; a < source.schema.x.size(); ++a)
      points.schema.x[a].name = source.schema.x[a].name;
    if (!source.schema.series.empty()) points.schema.series = source.schema.series;
    // A small file is judged whole before anything is written.
    blocks = reader.next();
    if (blocks.empty()) reader.finish(console);
    for_each_slice(points, most, visit);
  }
}

}  // namespace

void check_points(const Arguments& arguments) {
  if (static_cast<int>(!arguments.at.empty()) + static_cast<int>(!arguments.grid.empty()) +
          static_cast<int>(arguments.ahead.has_value()) !=
      1)
    fail("give the points with one of --at FILE, --grid FROM:TO:COUNT and --ahead N");
  if (!arguments.at.empty() && !arguments.step.empty())
    fail("--step goes with --grid FROM:TO or --ahead, not with --at");
  if (arguments.ahead.value_or(1) < 1)
    fail("--ahead is {}, but must be at least 1", arguments.ahead.value_or(1));
}

std::vector<int64_t> grid_shape(const Arguments& arguments, const Source& source) {
  if (!arguments.at.empty()) return {};
  std::vector<int64_t> shape(source.schema.channels.empty() ? 0 : 1,
                             std::ssize(source.schema.channels));
  if (arguments.ahead || !arguments.step.empty()) {
    shape.push_back(std::ssize(points_by_steps(arguments, source)));
    return shape;
  }
  for (const Grid& grid : parse_grids(arguments.grid, source))
    shape.push_back(static_cast<int64_t>(grid.count));
  return shape;
}

void for_each_batch(const Arguments& arguments, const Source& source, size_t most, Console& console,
                    const std::function<void(const Dataset&)>& visit) {
  if (source.schema.channels.empty() &&
      (source.schema.covariates.empty() || source.schema.x.size() > 1))
    return for_each_plain_batch(arguments, source, most, console, visit);
  // Each channel's points stay together, and paths are drawn for all of them at once. So do those
  // that tell the past of each other's covariates.
  Collector collector;
  for_each_plain_batch(arguments, source, SIZE_MAX / 8, console,
                       [&](const Dataset& batch) { collector.add(std::array{batch}); });
  visit(source.fit.value().model().answered(collector.take()));
}

Dataset all_points(const Arguments& arguments, const Source& source, Console& console) {
  Collector collector;
  for_each_batch(arguments, source, SIZE_MAX / 8, console,
                 [&](const Dataset& batch) { collector.add(std::array{batch}); });
  return collector.take();
}

}  // namespace loeve::cli
