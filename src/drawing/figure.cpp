#include "drawing/figure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "core/text.hpp"
#include "data/dates.hpp"
#include "drawing/gnuplot.hpp"

namespace loeve {
namespace {

/// Keeps text away from gnuplot, where it could run as a command: the script holds a token of
/// about the same width, and the SVG gets the escaped text in its place.
class Labels {
 public:
  std::string token(const std::string& text) {
    if (text.empty()) return "";
    std::string token = fmt::format("L{}T", entries_.size());
    token.resize(std::clamp<size_t>(text.size(), token.size(), 80), 'x');
    return entries_.emplace_back(token, html_escaped(text)).first;
  }

  std::string restored(const std::string& svg) const {
    std::string result;
    for (size_t at = 0; at < svg.size(); ++at) {
      result += svg[at];
      if (svg[at] != '>' || svg[at + 1] != 'L') continue;
      for (const auto& [token, text] : entries_) {
        if (svg.compare(at + 1, token.size() + 1, token + "<") != 0) continue;
        result += text;
        at += token.size();
        break;
      }
    }
    return result;
  }

 private:
  std::vector<std::pair<std::string, std::string>> entries_;
};

const char* date_format(double span) {
  if (span > 3000 * kDay) return "%Y";
  if (span > 300 * kDay) return "%Y-%m";
  return span > 8 * kDay ? "%Y-%m-%d" : span > 600 ? "%m-%d %H:%M" : "%H:%M:%S";
}

/// gnuplot sets up to twenty ticks whatever their labels' width. Where its own would be days or
/// less apart, this gives a round step in seconds that makes at most `most`. Months are left to it.
std::string date_step(double span, double most) {
  static constexpr std::array kSeconds = {1,   2,    5,    15,   30,    60,    120,  300,
                                          900, 1800, 3600, 7200, 10800, 21600, 43200};
  static constexpr std::array kDays = {1, 2, 4, 7, 14, 28, 56};
  if (span <= 2 || span > 300 * kDay) return "";
  const auto fits = [&](double step) { return span <= most * step; };
  if (fits(kSeconds.back())) return fmt::to_string(*std::ranges::find_if(kSeconds, fits));
  const auto days = std::ranges::find_if(kDays, [&](int count) { return fits(count * kDay); });
  return days == kDays.end() ? "" : fmt::to_string(*days * kDay);
}

std::string axis_commands(char name, const Axis& axis, bool is_wide, Labels& labels) {
  std::string text = fmt::format("set {}label '{}'\n", name, labels.token(axis.label));
  if (axis.range)
    text +=
        fmt::format("set {}range [{:.17e}:{:.17e}]\n", name, (*axis.range)[0], (*axis.range)[1]);
  if (axis.is_log) return text + fmt::format("set logscale {}\n", name);
  if (axis.is_date && axis.range) {
    const double span = (*axis.range)[1] - (*axis.range)[0];
    return text + fmt::format("set {}tics time {} format '{}' {}\n", name,
                              date_step(span, is_wide ? 12 : 6), date_format(span),
                              name == 'x' ? "rotate by 30 right" : "");
  }
  return text + fmt::format("set format {} '%.10g'\n", name);
}

std::string style_of(const Trace& trace) {
  switch (trace.style) {
    case Trace::Style::kBand:
      return "using 1:2:3 with filledcurves fs transparent solid 0.22 noborder";
    case Trace::Style::kPoints:
      return fmt::format("with points pt 7 ps {}", trace.x.size() > 1000 ? 0.15 : 0.3);
    case Trace::Style::kShadedPoints:
      return fmt::format("using 1:2:3 with points pt 7 ps {}", trace.x.size() > 2000 ? 0.35 : 0.5);
    case Trace::Style::kLinePoints:
      return "with linespoints pt 7 ps 0.4 lw 1.5";
    case Trace::Style::kRings:
      return "with points pt 6 ps 0.9 lw 1.5";
    case Trace::Style::kStems:
      return "with impulses lw 2";
    case Trace::Style::kDashed:
      return "with lines dt 2 lw 1.2";
    case Trace::Style::kThinLine:
      return "with lines lw 0.6";
    case Trace::Style::kLine:
      break;
  }
  return "with lines lw 1.6";
}

std::string shading_commands(const std::vector<double>& values, Shading shading) {
  const auto [least, most] = std::ranges::minmax(values);
  const double largest = std::max({-least, most, 1e-300});
  // A flat map still needs a range, and one wide enough not to show rounding.
  const double margin = most - least < 1e-4 * largest ? largest / 20 : 0;
  const auto [low, high] = shading == Shading::kSpan
                               ? std::pair(least - margin, most + margin)
                               : std::pair(shading == Shading::kSigned ? -largest : 0, largest);
  return fmt::format(
      "set cbrange [{:.17e}:{:.17e}]\nset format cb '%.6g'\nunset grid\nset palette defined ({})\n",
      low, high,
      shading == Shading::kSigned
          ? "0 '#2166AC', 1 '#92C5DE', 2 '#F4F4F4', 3 '#F4A582', 4 '#B2182B'"
      : shading == Shading::kSpan
          ? "0 '#440154', 1 '#3B528B', 2 '#21918C', 3 '#5EC962', 4 '#FDE725'"
          : "0 '#FFFFFF', 1 '#C7E9B4', 2 '#41B6C4', 3 '#225EA8', 4 '#081D58'");
}

/// Each cell has its coordinates, since gnuplot makes several system calls for every value that it
/// has to compute.
std::string map_commands(const HeatMap& map, const std::string& block) {
  const auto evenly = [](const std::vector<double>& at, size_t i) {
    return std::lerp(at[0], at.back(), static_cast<double>(i) / static_cast<double>(at.size() - 1));
  };
  std::string text = block + " << END\n";
  const size_t width = map.x.size();
  for (size_t i = 0; i < map.values.size(); ++i) {
    text += fmt::format("{} {} {:.8e}\n{}", evenly(map.x, i % width), evenly(map.y, i / width),
                        map.values[i], (i + 1) % width == 0 ? "\n" : "");
  }
  return text + "END\n" + shading_commands(map.values, map.shading);
}

std::string panel_commands(Figure figure, size_t index, bool with_title, Labels& labels) {
  std::string text =
      "reset\nset border 3 lc rgb '#666666'\nset tics nomirror out scale 0.5\nset grid lt 1 lc rgb "
      "'#EEEEEE'\n"
      "set key above left horizontal Left reverse samplen 2 width 1\n";
  // gnuplot's guess at the width of a label falls short of a browser's.
  const auto is_long = [](const Trace& trace) { return trace.label.size() > 17; };
  if (!figure.is_wide && std::ranges::any_of(figure.traces, is_long))
    text += "set key maxcolumns 1\n";
  if (with_title) text += fmt::format("set title '{}'\n", labels.token(figure.title));
  std::vector<std::string> plots;
  if (figure.map) {
    const HeatMap& map = *figure.map;
    figure.x.range = {map.x[0], map.x.back()};
    figure.y.range = {map.y[0], map.y.back()};
    text += map_commands(map, fmt::format("$map{}", index));
    plots.push_back(fmt::format("$map{} with image notitle", index));
  }
  for (const Trace& trace : figure.traces) {
    if (trace.x.empty()) continue;
    const std::string block = fmt::format("$data{}_{}", index, plots.size());
    text += block + " << END\n";
    for (size_t i = 0; i < trace.x.size(); ++i) {
      if (std::isfinite(trace.y[i]))
        text += fmt::format("{} {} {}", trace.x[i], trace.y[i],
                            trace.upper.empty() ? 0 : trace.upper[i]);
      text += '\n';
    }
    text += "END\n";
    const bool is_shaded = trace.style == Trace::Style::kShadedPoints;
    if (is_shaded) text += shading_commands(trace.upper, Shading::kSigned);
    plots.push_back(fmt::format("{} {} lc {} title '{}'", block, style_of(trace),
                                is_shaded ? "palette" : fmt::format("rgb '{}'", trace.colour),
                                labels.token(trace.label)));
  }
  return text + axis_commands('x', figure.x, figure.is_wide, labels) +
         axis_commands('y', figure.y, false, labels) +
         fmt::format("plot {}\n", fmt::join(plots, ", "));
}

std::string picture_commands(const std::vector<Figure>& panels, size_t columns, Labels& labels) {
  const size_t rows = (panels.size() + columns - 1) / columns;
  const bool is_wide = panels[0].is_wide;
  std::string script = fmt::format(
      "set terminal svg size {},{} dynamic noenhanced font 'sans-serif,13' background 'white'\n"
      "set multiplot layout {},{}\n",
      (is_wide ? 1040 : 510) * columns, (is_wide ? 360 : 400) * rows, rows, columns);
  for (size_t i = 0; i < panels.size(); ++i)
    script += panel_commands(panels[i], i, panels.size() > 1, labels);
  return script + "unset multiplot\nset terminal unknown\n";
}

std::vector<std::string> draw_pictures(const std::string& script, size_t count,
                                       const Labels& labels) {
  const std::string all = labels.restored(run_gnuplot(script));
  std::vector<std::string> pictures;
  for (size_t start = all.find("<svg"); start != std::string::npos;
       start = all.find("<svg", start + 1))
    pictures.push_back(all.substr(start, all.find("<?xml", start) - start));
  if (pictures.size() != count) throw std::runtime_error("gnuplot drew nothing");
  return pictures;
}

}  // namespace

std::string draw_svg(const std::vector<Figure>& panels, size_t columns) {
  Labels labels;
  return draw_pictures(picture_commands(panels, columns, labels), 1, labels)[0];
}

std::vector<std::string> draw_each(const std::vector<Figure>& figures) {
  Labels labels;
  std::string script;
  for (const Figure& figure : figures) script += picture_commands({figure}, 1, labels);
  return figures.empty() ? std::vector<std::string>()
                         : draw_pictures(script, figures.size(), labels);
}

}  // namespace loeve
