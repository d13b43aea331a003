#include "workflow/drawing/marks.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace loeve {
namespace {

using Style = Trace::Style;

/// Rows that follow each other within one column of pixels, or a single row.
struct Column {
  double x;
  double first;
  double least;
  double most;
  double last;
  bool is_joined;  ///< To the column before it.
};

/// `low` and `high` are the same for a line.
std::vector<Column> columns_of(const std::vector<double>& at, const std::vector<double>& low,
                               const std::vector<double>& high, const Ruler& x, const Ruler& y) {
  std::vector<Column> columns;
  bool is_joined = false;
  for (size_t i = 0; i < at.size(); ++i) {
    const Column row{x.pixel(at[i]),  y.pixel(low[i]), y.pixel(high[i]),
                     y.pixel(low[i]), y.pixel(low[i]), is_joined};
    is_joined = !std::isnan(row.x + row.least + row.most);
    if (!is_joined) continue;
    if (columns.empty() || std::floor(columns.back().x) != std::floor(row.x)) {
      columns.push_back(row);
      continue;
    }
    Column& same = columns.back();
    same = {same.x,   same.first,    std::min(same.least, row.least), std::max(same.most, row.most),
            row.last, same.is_joined};
  }
  return columns;
}

std::string stroked(const std::string& path, std::string_view colour, double width,
                    std::string_view more = "") {
  return path.empty() ? ""
                      : fmt::format(R"(<path d="{}" stroke="{}" stroke-width="{}"{}/>)", path,
                                    colour, width, more);
}

std::string line_of(const Trace& trace, const Ruler& x, const Ruler& y) {
  std::string path;
  for (const Column& column : columns_of(trace.x, trace.y, trace.y, x, y)) {
    // A stretch of one row shows as a dot.
    path += fmt::format("{}{:.1f} {:.1f}{}", column.is_joined ? 'L' : 'M', column.x, column.first,
                        column.is_joined ? "" : "h0");
    for (const double extreme : {column.least, column.most}) {
      if (extreme != column.first && extreme != column.last)
        path += fmt::format("V{:.1f}", extreme);
    }
    if (column.last != column.first) path += fmt::format("V{:.1f}", column.last);
  }
  if (trace.style == Style::kDashed)
    return stroked(path, trace.colour, 1.2, R"( stroke-dasharray="5 4")");
  return stroked(path, trace.colour, trace.style == Style::kThinLine ? 0.7 : 1.6);
}

std::string band_of(const Trace& trace, const Ruler& x, const Ruler& y) {
  const std::vector<Column> columns = columns_of(trace.x, trace.y, trace.upper, x, y);
  std::string path;
  for (size_t first = 0, end = 1; first < columns.size(); first = end++) {
    while (end < columns.size() && columns[end].is_joined) ++end;
    for (size_t i = first; i < end; ++i)
      path +=
          fmt::format("{}{:.1f} {:.1f}", i == first ? 'M' : 'L', columns[i].x, columns[i].least);
    for (size_t i = end; i-- > first;)
      path += fmt::format("L{:.1f} {:.1f}", columns[i].x, columns[i].most);
    path += 'Z';
  }
  return stroked(path, trace.colour, 1.5,
                 fmt::format(R"( fill="{}" opacity="0.22")", trace.colour));
}

/// Dots are strokes of no length, and a stack of them is one stroke.
std::string dots_of(const Trace& trace, const Ruler& x, const Ruler& y) {
  // In half pixels, while they are few.
  const double grain = trace.x.size() > 5000 ? 1 : 2;
  std::set<std::pair<int64_t, int64_t>> cells;
  for (size_t i = 0; i < trace.x.size(); ++i) {
    const double across = x.pixel(trace.x[i]);
    const double down = y.pixel(trace.y[i]);
    if (!std::isnan(across + down))
      cells.emplace(std::llround(grain * across), std::llround(grain * down));
  }
  std::string path;
  for (auto cell = cells.begin(); cell != cells.end();) {
    const auto [across, top] = *cell;
    int64_t bottom = top;
    for (; cell != cells.end() && cell->first == across && cell->second <= bottom + 2; ++cell)
      bottom = cell->second;
    path +=
        fmt::format("M{} {}v{}", static_cast<double>(across) / grain,
                    static_cast<double>(top) / grain, static_cast<double>(bottom - top) / grain);
  }
  return stroked(path, trace.colour,
                 trace.x.size() > 1000  ? 1.6
                 : trace.x.size() > 200 ? 2.6
                                        : 3.6);
}

/// One mark for each pixel, which the last row there decides.
std::string single_marks(const Trace& trace, const Ruler& x, const Ruler& y,
                         const Palette* palette) {
  std::map<std::pair<int64_t, int64_t>, size_t> rows;
  const double grain = trace.x.size() > 5000 ? 3 : 1;
  for (size_t i = 0; i < trace.x.size(); ++i) {
    if (!std::isnan(x.pixel(trace.x[i]) + y.pixel(trace.y[i])))
      rows[{std::llround(x.pixel(trace.x[i]) / grain), std::llround(y.pixel(trace.y[i]) / grain)}] =
          i;
  }
  std::map<std::string, std::string> paths;
  for (const auto& [cell, i] : rows) {
    const std::string shape = trace.style == Style::kRings   ? "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0"
                              : trace.style == Style::kStems ? fmt::format("V{:.1f}", y.pixel(0))
                                                             : "h0";
    const bool is_shaded = trace.style == Style::kShadedPoints && palette != nullptr;
    paths[is_shaded ? palette->colour(trace.upper[i]) : trace.colour] +=
        fmt::format("M{:.1f} {:.1f}{}", x.pixel(trace.x[i]), y.pixel(trace.y[i]), shape);
  }
  const double width = trace.style != Style::kShadedPoints ? 1.7 : trace.x.size() > 2000 ? 4 : 6;
  std::string marks;
  for (const auto& [colour, path] : paths) marks += stroked(path, colour, width);
  return marks;
}

}  // namespace

std::string marks_of(const Trace& trace, const Ruler& x, const Ruler& y, const Palette* palette) {
  switch (trace.style) {
    case Style::kBand:
      return band_of(trace, x, y);
    case Style::kPoints:
      return dots_of(trace, x, y);
    case Style::kLinePoints:
      return line_of(trace, x, y) + dots_of(trace, x, y);
    case Style::kShadedPoints:
    case Style::kRings:
    case Style::kStems:
      return single_marks(trace, x, y, palette);
    default:
      return line_of(trace, x, y);
  }
}

}  // namespace loeve
