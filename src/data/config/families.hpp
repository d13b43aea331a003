#pragma once

#include <set>
#include <span>
#include "loeve/options.hpp"

namespace loeve {

enum class Shape { kSeries, kCurves, kField, kChannels };
Shape shape_of(const Dataset& data);

/// An option that not every model, or not every shape of data, has a use for.
enum class Feature {
  kCovariates,
  kPeriods,
  kHolidays,
  kTimezone,
  kSphere,
  kNoise,
  kTransform,
  kBounds,
  kWrap,
  kRising,
  kLimits,
  kOwnUnits,
  kRaceNetwork
};

/// One value of `--model`. The check of the options, the help and the manual's table come from
/// these.
struct Family {
  std::string name;
  std::set<Shape> shapes;
  std::set<Feature> features;
};
std::span<const Family> families();
std::vector<std::string> family_names();

/// Throws unless `options.model` takes the data's shape, and both have a use for each option that
/// is set.
void check_family_suits(const Dataset& data, const Options& options);

/// The families and the options as Markdown tables.
std::string family_reference();

}  // namespace loeve
