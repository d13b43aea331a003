#include "data/config/families.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

struct FeatureOption {
  Feature feature;
  const char* name;
  std::set<Shape> shapes;
  bool is_set;
};

std::vector<FeatureOption> options_of(const Dataset& data, const Options& options) {
  using enum Shape;
  using enum Feature;
  const std::set<Shape> any = {kSeries, kCurves, kField, kChannels};
  const std::set<Shape> of_one_input = {kSeries, kCurves, kChannels};
  return {
      {kCovariates, "`data.covariates`", any, !data.schema.covariates.empty()},
      {kPeriods, "`periods`", of_one_input, !options.periods.empty()},
      {kHolidays, "`holidays`", {kSeries, kChannels}, !options.holiday_dates.empty()},
      {kTimezone, "`timezone`", of_one_input, !options.timezone.empty()},
      {kSphere, "`sphere`", {kField}, options.sphere},
      {kNoise, "`noise`", any, options.noise != "auto" && options.noise != "gaussian"},
      {kTransform, "`transform`", any, options.transform != "auto" && options.transform != "none"},
      {kBounds, "`bounds`", any, !options.bounds.empty()},
      {kWrap, "`wrap`", {kSeries, kCurves, kField}, options.wrap > 0},
      {kRising, "`rising`", {kSeries}, options.rising},
      {kLimits, "a limit such as <2", any, std::ranges::any_of(data.limit, std::identity())},
      {kOwnUnits, "`standardise=false`", {kSeries, kCurves, kField}, !options.standardise},
      {kRaceNetwork, "`race_network`", {kSeries, kCurves}, options.race_network}};
}

std::set<Feature> united(std::set<Feature> some, const std::set<Feature>& more) {
  some.insert(more.begin(), more.end());
  return some;
}

std::vector<std::string> takers_of(Feature feature) {
  std::vector<std::string> names;
  for (const Family& family : families()) {
    if (family.features.contains(feature)) names.push_back(family.name);
  }
  return names;
}

std::string shapes_in_words(const std::set<Shape>& shapes) {
  static constexpr std::array kWords = {"a series", "curves", "a field of several inputs",
                                        "channels"};
  std::vector<std::string> words;
  for (const Shape shape : shapes) words.emplace_back(kWords.at(static_cast<size_t>(shape)));
  return listed(words, "or");
}

}  // namespace

Shape shape_of(const Dataset& data) {
  using enum Shape;
  if (!data.schema.channels.empty()) return kChannels;
  if (data.schema.x.size() > 1) return kField;
  return std::ranges::adjacent_find(data.series, std::not_equal_to()) == data.series.end()
             ? kSeries
             : kCurves;
}

std::span<const Family> families() {
  static const std::vector<Family> kFamilies = [] {
    using enum Shape;
    using enum Feature;
    const std::set<Feature> mean = {kCovariates, kPeriods, kHolidays, kTimezone};
    const std::set<Feature> likelihood = {kNoise, kTransform, kBounds, kWrap, kRising, kLimits};
    const std::set<Feature> usual = united(mean, likelihood);
    std::vector<Family> all = {
        {"auto", {kSeries, kCurves, kField, kChannels}, united(usual, {kSphere, kRaceNetwork})},
        {"mixture", {kSeries, kCurves, kField, kChannels}, united(usual, {kSphere})},
        {"network", {kSeries, kCurves, kField}, united(usual, {kOwnUnits})},
        {"evolutionary", {kSeries, kCurves}, usual},
        {"lattice", {kField}, {kCovariates, kNoise, kTransform, kBounds, kWrap, kLimits}},
        {"known", {kSeries, kCurves, kField}, united(mean, {kOwnUnits})}};
    for (const char* baseline : {"rbf", "nnk", "dkl", "ngsm"})
      all.push_back({baseline, {kSeries, kCurves}, united(usual, {kOwnUnits})});
    return all;
  }();
  return kFamilies;
}

std::vector<std::string> family_names() {
  std::vector<std::string> names;
  for (const Family& family : families()) names.push_back(family.name);
  return names;
}

void check_family_suits(const Dataset& data, const Options& options) {
  const Family& family = *std::ranges::find(families(), options.model, &Family::name);
  const Shape shape = shape_of(data);
  if (data.schema.x.size() > 1 && !data.series.empty())
    fail("curves and channels take one input, but `data.x` names {}; train each of them alone",
         data.schema.x.size());
  if (!family.shapes.contains(shape))
    fail("the model {} takes {}, but the data are {}; use `model=auto`", family.name,
         shapes_in_words(family.shapes), shapes_in_words({shape}));
  for (const FeatureOption& option : options_of(data, options)) {
    if (!option.is_set) continue;
    if (!option.shapes.contains(shape))
      fail("{} is for {}, but the data are {}; leave it out", option.name,
           shapes_in_words(option.shapes), shapes_in_words({shape}));
    if (!family.features.contains(option.feature))
      fail("the model {} does not take {}; leave that out, or use the model {}", family.name,
           option.name, listed(takers_of(option.feature), "or"));
  }
}

std::string family_reference() {
  const auto data_of = [](const std::set<Shape>& shapes) {
    return shapes == families().front().shapes ? "any" : shapes_in_words(shapes);
  };
  const auto models_of = [](Feature feature) {
    const std::vector<std::string> takers = takers_of(feature);
    std::vector<std::string> others = family_names();
    std::erase_if(others,
                  [&](const std::string& name) { return std::ranges::count(takers, name); });
    if (others.size() >= takers.size()) return listed(takers, "and");
    return others.empty() ? std::string("all") : "all but " + listed(others, "and");
  };
  std::string text = "| Model | The data that it takes |\n|---|---|\n";
  for (const Family& family : families())
    text += fmt::format("| `{}` | {} |\n", family.name, data_of(family.shapes));
  text += "\n| Option | The data that take it | The models that take it |\n|---|---|---|\n";
  for (const FeatureOption& option : options_of({}, {}))
    text += fmt::format("| {} | {} | {} |\n", option.name, data_of(option.shapes),
                        models_of(option.feature));
  return text;
}

}  // namespace loeve
