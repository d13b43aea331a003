#include "data/markers.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

/// A usual marker lies so many times the others' range beyond them. Less will do for one that
/// recurs and has four digits.
constexpr double kMarkerRanges = 2;
constexpr double kLongMarkerRanges = 0.5;
/// Another whole number is in doubt if it recurs far below the rest, or often and very far above.
constexpr double kLeastNegativeMarker = 9;
constexpr double kLeastPositiveMarker = 100;
constexpr int64_t kOften = 3;
constexpr double kVeryFarRanges = 10;
/// Beside fewer other values than this, only a long marker is sure.
constexpr size_t kFewestOthers = 5;

struct Extent {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  size_t count = 0;

  void add(double value) { *this = {std::min(least, value), std::max(most, value), count + 1}; }
  double ranges_to(double value) const {
    return least < most ? std::max(least - value, value - most) / (most - least) : 0;
  }
  bool is_only_negative(double value) const {
    return value < 0 && least >= 0 && count >= kFewestOthers;
  }
};

std::set<double> markers_among(const std::vector<double>& values, const std::string& name) {
  Extent ordinary;
  std::map<double, int64_t> suspects;
  for (const double value : values) {
    if (is_usual_marker(value)) {
      ++suspects[value];
    } else if (!std::isnan(value)) {
      ordinary.add(value);
    }
  }
  std::set<double> markers;
  for (const auto& [value, count] : suspects) {
    const bool is_long = std::abs(value) > 9000;
    if (ordinary.is_only_negative(value) ||
        ((is_long || ordinary.count >= kFewestOthers) &&
         ordinary.ranges_to(value) > (is_long && count > 1 ? kLongMarkerRanges : kMarkerRanges)))
      markers.insert(value);
  }
  for (const double extreme : {ordinary.least, ordinary.most}) {
    const int64_t repeats = std::ranges::count(values, extreme);
    if (repeats < (extreme < 0 ? 2 : kOften) ||
        (extreme > -kLeastNegativeMarker && extreme < kLeastPositiveMarker) ||
        extreme != std::round(extreme))
      continue;
    Extent others;
    for (const double value : values) {
      if (value != extreme && !std::isnan(value) && !markers.contains(value)) others.add(value);
    }
    if (others.ranges_to(extreme) > (extreme < 0 ? kMarkerRanges : kVeryFarRanges) ||
        (repeats >= kOften && others.is_only_negative(extreme)))
      fail(
          "{} is {} in {} rows, far from its other values ({} to {}); add `data.missing={}` if "
          "that marks a missing value, and else `data.missing=none`",
          name, extreme, repeats, others.least, others.most, extreme);
  }
  return markers;
}

/// `values` are all of one column in one series.
void blank_among(std::vector<double>& values, const std::string& name,
                 const std::vector<std::string>& declared, Monitor& monitor) {
  const std::vector<double> numbers = MissingValues(declared).numbers();
  const std::set<double> markers =
      declared.empty() ? markers_among(values, name) : std::set(numbers.begin(), numbers.end());
  int64_t count = 0;
  for (size_t i = 0; i < values.size() && !markers.empty(); ++i) {
    if (!std::isnan(values[i]) && markers.contains(values[i])) {
      values[i] = std::nan("");
      ++count;
    }
  }
  if (count > 0 && declared.empty())
    monitor.warn(
        fmt::format("{} is taken as missing in {} where it is {}, which lies far from its other "
                    "values; `data.missing=none` keeps them",
                    name, counted(count, "row"), fmt::join(markers, " or ")));
}

/// The same for the entries of an array at some places.
void blank_at(std::vector<double>& array, const std::vector<size_t>& places,
              const std::string& name, const std::vector<std::string>& declared, Monitor& monitor) {
  std::vector<double> values;
  for (const size_t place : places) values.push_back(array[place]);
  blank_among(values, name, declared, monitor);
  for (size_t i = 0; i < places.size(); ++i) array[places[i]] = values[i];
}

}  // namespace

bool is_usual_marker(double value) {
  static constexpr std::array kMarkers = {99.0,    99.9,    99.99,    999.0,    999.25,  999.9,
                                          999.99,  9999.0,  9999.9,   9999.99,  32767.0, 32768.0,
                                          65535.0, 99999.0, 999999.0, 9999999.0};
  const double size = std::abs(value);
  return size >= 99 && (size >= 1e20 || std::ranges::binary_search(kMarkers, size));
}

void blank_markers(Dataset& data, const std::vector<std::string>& declared, Monitor& monitor) {
  // Each channel has a unit of its own.
  std::vector<std::vector<size_t>> channels(
      data.schema.channels.empty() ? 0 : data.series_names.size());
  for (size_t row = 0; row < data.y.size() && !channels.empty(); ++row)
    channels[data.series[row]].push_back(row);
  for (size_t c = 0; c < channels.size(); ++c)
    blank_at(data.y, channels[c], shown(data.series_names[c]), declared, monitor);
  if (channels.empty()) blank_among(data.y, shown(data.schema.y), declared, monitor);
  const std::vector<Covariate>& covariates = data.schema.covariates;
  for (size_t c = 0; c < covariates.size(); ++c) {
    std::vector<size_t> places;
    for (size_t i = c; i < data.covariates.size() && covariates[c].categories.empty();
         i += covariates.size())
      places.push_back(i);
    blank_at(data.covariates, places, "the covariate " + shown(covariates[c].name), declared,
             monitor);
  }
}

}  // namespace loeve
