#include "data/readers/data_warnings.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include "core/text.hpp"

namespace loeve {
namespace {

/// A marker lies this many times the others' range beyond them.
constexpr double kMarkerRanges = 2;
/// Markers run from −9 and 9 outwards. Smaller whole numbers are as likely to be counts.
constexpr double kLeastMarker = 9;
/// Fewer rows than this for each start of x are scattered, and no series.
constexpr size_t kFewestRowsOfSeries = 4;

bool is_far(double value, const ColumnSummary& others) {
  const double range = others.max - others.min;
  return range >= 0 &&
         (value < others.min - kMarkerRanges * range || value > others.max + kMarkerRanges * range);
}

void warn_of_marker(double value, const ColumnSummary& others, const std::string& place,
                    Monitor& monitor) {
  monitor.warn(
      fmt::format("the value {0}{1} lies far from the others ({2} to {3}); if it marks a missing "
                  "value, add `data.missing={0}`",
                  value, place, others.min, others.max));
}

/// Warns if an extreme is a whole number that recurs far from the rest, or alone below zero.
void warn_if_marker(double extreme, std::span<const double> values, const std::string& place,
                    Monitor& monitor) {
  if (std::abs(extreme) < kLeastMarker || extreme != std::round(extreme)) return;
  ColumnSummary others;
  size_t repeats = 0;
  for (const double value : values) {
    repeats += value == extreme ? 1 : 0;
    if (value != extreme) others = {std::min(others.min, value), std::max(others.max, value)};
  }
  if (repeats >= 2 && others.min < others.max &&
      (is_far(extreme, others) || (extreme < 0 && others.min >= 0)))
    warn_of_marker(extreme, others, place, monitor);
}

void warn_of_extremes(std::span<const double> values, const std::string& place, Monitor& monitor) {
  if (values.empty()) return;
  for (const double extreme : {std::ranges::min(values), std::ranges::max(values)})
    warn_if_marker(extreme, values, place, monitor);
}

/// Whether x passes over the same stretch several times, or has each value several times.
bool covers_x_again(std::span<const double> x) {
  size_t rises = 0;
  size_t falls = 0;
  for (size_t i = 1; i < x.size(); ++i) {
    rises += x[i] > x[i - 1] ? 1 : 0;
    falls += x[i] < x[i - 1] ? 1 : 0;
  }
  if (x.size() < 2 * kFewestRowsOfSeries || std::max(rises, falls) + 1 == x.size()) return false;
  std::vector<double> sorted(x.begin(), x.end());
  std::ranges::sort(sorted);
  const double range = sorted.back() - sorted.front();
  if (4 * std::ranges::unique(sorted).size() >= x.size()) return true;
  double covered = 0;
  for (size_t i = 1; i < x.size(); ++i)
    covered += std::max(0.0, (rises > falls ? 1 : -1) * (x[i] - x[i - 1]));
  return (std::min(rises, falls) + 1) * kFewestRowsOfSeries <= x.size() && covered > 1.5 * range;
}

}  // namespace

bool is_usual_sentinel(double value) {
  static constexpr std::array kSentinels = {99.0,     99.9,    99.99,  999.0,   999.9,
                                            999.99,   9999.0,  9999.9, 9999.99, 99999.0,
                                            999999.0, 32767.0, 32768.0};
  const double size = std::abs(value);
  return size >= 99 && (size >= 1e20 || std::ranges::count(kSentinels, size) > 0);
}

void warn_of_markers(const Dataset& data, const ColumnSummary& y, const ColumnSummary& ordinary_y,
                     Monitor& monitor) {
  for (const double extreme : {y.min, y.max}) {
    if (is_far(extreme, ordinary_y)) {
      warn_of_marker(extreme, ordinary_y, "", monitor);
    } else if (data.schema.channels.empty()) {
      warn_if_marker(extreme, data.y, "", monitor);
    }
  }
  std::vector<std::vector<double>> channels(
      data.schema.channels.empty() ? 0 : data.series_names.size());
  for (size_t row = 0; row < data.y.size() && !channels.empty(); ++row)
    channels[data.series[row]].push_back(data.y[row]);
  for (size_t c = 0; c < channels.size(); ++c)
    warn_of_extremes(channels[c], " of the channel " + shown(data.series_names[c]), monitor);
  const std::vector<Covariate>& covariates = data.schema.covariates;
  for (size_t c = 0; c < covariates.size(); ++c) {
    std::vector<double> values;
    for (size_t i = c; i < data.covariates.size() && covariates[c].categories.empty();
         i += covariates.size()) {
      if (!std::isnan(data.covariates[i])) values.push_back(data.covariates[i]);
    }
    warn_of_extremes(values, " of the covariate " + shown(covariates[c].name), monitor);
  }
}

void warn_if_pooled(const Dataset& data, const std::vector<std::string>& spare,
                    const std::string& file, Monitor& monitor) {
  if (spare.empty() || data.schema.x.size() > 1 || !data.series.empty() || !covers_x_again(data.x))
    return;
  monitor.warn(
      fmt::format("{} comes back to the same {} many times, and all its rows count as one series; "
                  "if a column such as {} "
                  "names several, give it to `data.each` for a model of each, or to `data.series` "
                  "for curves that share one",
                  file, data.schema.x[0].name, shown(spare[0])));
}

}  // namespace loeve
