#include "models/known/known_config.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

using Matrix = std::vector<std::vector<double>>;

/// A JSON object whose keys are taken one by one. Any left over is unknown.
class Fields {
 public:
  Fields(Json object, std::string path) : object_(std::move(object)), path_(std::move(path)) {
    if (!object_.is_object())
      fail("the setting {} is {}, but must be an object", path_, shown(to_text(object_)));
  }

  template <typename T>
  std::optional<T> optional(const std::string& key, const char* kind = "a number") {
    if (std::ranges::count(known_, key) == 0) known_.push_back(key);
    if (!object_.contains(key)) return std::nullopt;
    try {
      return object_[key].get<T>();
    } catch (const Json::exception&) {
      fail("the setting {}.{} is {}, but must be {}", path_, key, shown(to_text(object_[key])),
           kind);
    }
  }

  template <typename T>
  T required(const std::string& key, const char* kind = "a number") {
    const std::optional<T> value = optional<T>(key, kind);
    if (!value) fail("the setting {}.{} is missing; give {}", path_, key, kind);
    return *value;
  }

  double number(const std::string& key, double fallback) {
    return optional<double>(key).value_or(fallback);
  }

  /// Reads each object of the list "components"; without that list, this object is the only one.
  template <typename Read>
  auto components(const Read& read) {
    std::vector<decltype(read(*this))> result;
    const auto list = optional<std::vector<Json>>("components", "a list of objects");
    if (!list) result.push_back(read(*this));
    for (size_t i = 0; list && i < list->size(); ++i) {
      Fields fields((*list)[i], fmt::format("{}.components[{}]", path_, i));
      result.push_back(read(fields));
      fields.finish();
    }
    return result;
  }

  void finish() const {
    for (const auto& [key, value] : object_.items()) {
      if (std::ranges::count(known_, key) > 0) continue;
      fail("the setting {} is unknown in {}{}; its keys are {}", shown(key), path_,
           suggestion(key, known_), fmt::join(known_, ", "));
    }
  }

  const std::string& path() const { return path_; }

 private:
  Json object_;
  std::string path_;
  std::vector<std::string> known_;
};

HmkComponent read_hmk_component(Fields& fields, double a) {
  HmkComponent component{fields.number("a", a),
                         fields.required<std::vector<double>>("frequencies", "a list of numbers"),
                         {},
                         fields.number("centre", 0),
                         fields.number("scale", 1)};
  const Json given =
      fields.required<Json>("weights", R"(the matrix B, as {"re": rows, "im": rows})");
  Fields weights(given.is_array() ? Json{{"re", given}} : given, fields.path() + ".weights");
  const auto real = weights.required<Matrix>("re", "a list of rows");
  const auto imaginary = weights.optional<Matrix>("im", "a list of rows");
  weights.finish();
  if (imaginary &&
      !std::ranges::equal(real, *imaginary, {}, std::ranges::size, std::ranges::size)) {
    fail("{0}.re and {0}.im differ in shape; give both a row for each frequency", weights.path());
  }
  for (size_t i = 0; i < real.size(); ++i) {
    auto& row = component.weights.emplace_back();
    for (size_t j = 0; j < real[i].size(); ++j)
      row.emplace_back(real[i][j], imaginary ? (*imaginary)[i][j] : 0);
  }
  return component;
}

Density read_density(Fields& fields) {
  const char* kinds =
      "one of lsk, hmk, rbf, matern, spectral_mixture and table, or a product of those";
  const auto type = fields.required<std::string>("type", kinds);
  if (type == "lsk") return lsk(fields.number("a", 1));
  if (type == "hmk") {
    const double a = fields.number("a", 1);
    return hmk(fields.components([a](Fields& one) { return read_hmk_component(one, a); }));
  }
  if (type == "rbf") return rbf(fields.number("lengthscale", 1), fields.number("variance", 1));
  if (type == "matern")
    return matern(fields.number("nu", 1.5), fields.number("lengthscale", 1),
                  fields.number("variance", 1));
  if (type == "spectral_mixture") {
    return spectral_mixture(fields.components([](Fields& one) {
      return SpectralPeak{one.required<double>("frequency"), one.number("lengthscale", 1),
                          one.number("variance", 1)};
    }));
  }
  if (type == "table")
    return density_from_table(fields.required<std::string>("file", "a file's path"));
  fail("the setting {}.type is {}, but must be {}", fields.path(), shown(type), kinds);
}

ApproximationOptions read_approximation(Fields& fields) {
  static const std::map<std::string, ProcessKind> kKinds = {{"auto", ProcessKind::kAuto},
                                                            {"real", ProcessKind::kRealValued},
                                                            {"cosine", ProcessKind::kCosine},
                                                            {"circular", ProcessKind::kCircular}};
  ApproximationOptions options;
  options.tolerance = fields.number("tolerance", options.tolerance);
  options.jitter = fields.number("jitter", 0);
  options.domain = fields.optional<std::array<double, 2>>("domain", "[from, to]");
  options.max_features = fields.optional<int64_t>("max_features");
  const auto cutoff = fields.optional<double>("cutoff");
  const auto features = fields.optional<int64_t>("features");
  if (cutoff.has_value() != features.has_value() || features.value_or(1) % 2 == 0) {
    fail("a given grid needs both kernel.cutoff and an odd kernel.features; give both, or neither");
  }
  if (cutoff) options.grid = {*cutoff, (*features + 1) / 2};
  const std::string process = fields.optional<std::string>("process", "text").value_or("auto");
  if (!kKinds.contains(process))
    fail("the setting kernel.process is {}, but must be auto, real, cosine or circular",
         shown(process));
  options.process = kKinds.at(process);
  return options;
}

std::pair<Density, ApproximationOptions> read_kernel(Fields fields) {
  Density density = read_density(fields);
  const ApproximationOptions options = read_approximation(fields);
  fields.finish();
  return {std::move(density), options};
}

}  // namespace

std::pair<Density, ApproximationOptions> read_known_config(const std::string& kernel) {
  return read_kernel({parse_json(kernel, "kernel"), "kernel"});
}

std::vector<std::pair<Density, ApproximationOptions>> read_known_axes(const std::string& kernel) {
  Fields fields(parse_json(kernel, "kernel"), "kernel");
  if (fields.optional<std::string>("type", "text") != "product") return {read_known_config(kernel)};
  const auto list =
      fields.required<std::vector<Json>>("axes", "a list with a kernel for each input");
  fields.finish();
  if (list.size() < 2 || list.size() > limits::kInputs)
    fail("kernel.axes has {} kernels, but a product takes from 2 to {}", list.size(),
         limits::kInputs);
  std::vector<std::pair<Density, ApproximationOptions>> axes;
  for (const Json& axis : list) {
    auto& [density, options] =
        axes.emplace_back(read_kernel({axis, fmt::format("kernel.axes[{}]", axes.size())}));
    // A stationary axis has a rank as large as its grid, and the ranks multiply.
    if (density.stationary && !options.max_features)
      options.max_features = list.size() == 2 ? 2049 : 255;
  }
  return axes;
}

std::vector<KnownKernel> known_axes_from_config(const std::string& kernel, Monitor& monitor) {
  std::vector<KnownKernel> axes;
  for (const auto& [density, options] : read_known_axes(kernel))
    axes.emplace_back(density, options, monitor);
  return axes;
}

Json describe(const KnownKernel& kernel) {
  return {
      {"cutoff", kernel.grid().cutoff},           {"spacing", kernel.grid().spacing()},
      {"features", kernel.grid().size()},         {"rank", kernel.rank()},
      {"complex", kernel.is_complex()},           {"truncation_error", kernel.truncation_error()},
      {"aliasing_error", kernel.aliasing_error()}};
}

}  // namespace loeve
