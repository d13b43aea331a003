#include "data/config/config.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "data/calendar/dates.hpp"
#include "data/config/option_table.hpp"
#include "loeve/version.hpp"

namespace loeve {
namespace {

namespace fs = std::filesystem;
using Interval = std::array<double, 2>;

// Each `read` sets a field from JSON, and is false where the JSON is of another type.

bool read(const Json& value, bool& field) {
  if (value.is_boolean()) field = value;
  return value.is_boolean();
}

bool read(const Json& value, double& field) {
  if (value.is_number()) field = value;
  return value.is_number();
}

bool read(const Json& value, int64_t& field) {
  if (!value.is_number()) return false;
  const double real = value;
  if (real != std::floor(real) || std::abs(real) > 9e18) return false;
  field = value;
  return true;
}

/// A column or a missing value may be written as a number.
bool read(const Json& value, std::string& field) {
  if (!value.is_string() && !value.is_number()) return false;
  field = value.is_string() ? value.get<std::string>() : value.dump();
  return true;
}

bool read(const Json& value, Interval& field) {
  const auto read_end = [](const Json& end, double& to) {
    const auto date =
        end.is_string() ? parse_date(end.get<std::string>(), DateOrder::kYearFirst) : std::nullopt;
    if (date) to = date->seconds;
    return date || read(end, to);
  };
  return value.is_array() && value.size() == 2 && read_end(value[0], field[0]) &&
         read_end(value[1], field[1]);
}

/// One item needs no brackets.
template <typename T>
bool read(const Json& value, std::vector<T>& field) {
  field.clear();
  return std::ranges::all_of(value.is_array() ? value : Json::array({value}),
                             [&](const Json& item) { return read(item, field.emplace_back()); });
}

Json value_of(const OptionKey& key) {
  return std::visit([](const auto* field) { return Json(*field); }, key.field);
}

Json::json_pointer pointer_of(std::string name) {
  std::ranges::replace(name, '.', '/');
  return Json::json_pointer("/" + name);
}

/// What the key takes, in words.
std::string expectation(const OptionKey& key) {
  const Allowed& allowed = key.allowed;
  const std::string range = allowed.above_least ? "above 0"
                            : allowed.most >= 1e12
                                ? fmt::format("of at least {}", allowed.least)
                                : fmt::format("from {} to {}", allowed.least, allowed.most);
  const std::array<std::string, std::variant_size_v<OptionKey::Field>> words = {
      "true or false",
      "a whole number " + range,
      "a number " + range,
      allowed.choices.empty() ? "text"
                              : fmt::format("one of \"{}\"", fmt::join(allowed.choices, "\", \"")),
      "a list of whole numbers " + range,
      "a list of texts",
      "a list of [from, to] pairs, with from below to"};
  return words[key.field.index()];
}

[[noreturn]] void reject(const OptionKey& key, const Json& value) {
  fail("the setting {} is {}, but must be {}", key.name,
       shown(value.is_string() ? value.get<std::string>() : to_text(value)), expectation(key));
}

bool is_allowed(const Json& value, const Allowed& allowed) {
  if (value.is_array())
    return std::ranges::all_of(value, [&](const Json& item) { return is_allowed(item, allowed); });
  if (value.is_string())
    return allowed.choices.empty() ||
           std::ranges::count(allowed.choices, value.get<std::string>()) > 0;
  if (!value.is_number()) return true;
  const double real = value;
  return real <= allowed.most &&
         (allowed.above_least ? real > allowed.least : real >= allowed.least);
}

void check(const OptionKey& key) {
  const auto* intervals = std::get_if<std::vector<Interval>*>(&key.field);
  const bool good =
      intervals != nullptr
          ? std::ranges::all_of(**intervals, [](Interval gap) { return gap[0] < gap[1]; })
          : is_allowed(value_of(key), key.allowed);
  if (!good) reject(key, value_of(key));
}

void set_key(Options& options, const std::string& name, const Json& value) {
  if (name == "version" || name == "$schema") return;
  if (name.starts_with("kernel.")) {
    Json kernel = options.kernel.empty() ? Json::object() : parse_json(options.kernel, "kernel");
    const size_t dot = name.find('.', 7);
    Json& field = kernel[name.substr(7, dot - 7)];
    if (dot != std::string::npos && !field.is_object()) field = Json::object();
    (dot == std::string::npos ? field : field[name.substr(dot + 1)]) = value;
    options.kernel = to_text(kernel);
    return;
  }
  if (name == "kernel" && value.is_object()) {
    options.kernel = to_text(value);
    return;
  }
  std::vector<std::string> known = {"kernel"};
  for (const OptionKey& key : option_keys(options)) {
    if (key.name == name) {
      if (!std::visit([&](auto* field) { return read(value, *field); }, key.field))
        reject(key, value);
      return check(key);
    }
    known.push_back(key.name);
    if (key.name.find('.') != std::string::npos)
      known.push_back(key.name.substr(0, key.name.find('.')));
  }
  if (std::ranges::count(known, name) == 0) {
    fail("the setting {} is unknown{}; `loeve keys` lists them all", shown(name),
         suggestion(name, known));
  }
  if (!value.is_object())
    fail("the setting {} is {}, but must be an object of settings", name, shown(to_text(value)));
  for (const auto& [inner, item] : value.items())
    set_key(options, fmt::format("{}.{}", name, inner), item);
}

std::string within_folder(const std::string& path, const fs::path& folder) {
  return path == "-" || path.empty() ? path : (folder / path).lexically_normal().string();
}

/// The way from a folder to a file, which holds no more of the user's folders than it must.
std::string relative_to(const std::string& path, const fs::path& folder) {
  if (path == "-" || path.empty()) return path;
  return fs::absolute(path)
      .lexically_normal()
      .lexically_proximate((fs::current_path() / folder).lexically_normal())
      .string();
}

void move_table_paths(Options& options, const fs::path& folder,
                      const std::function<std::string(const std::string&, const fs::path&)>& move) {
  if (options.kernel.empty()) return;
  Json kernel = parse_json(options.kernel, "kernel");
  const auto resolve = [&](Json& axis) {
    if (axis.contains("file") && axis["file"].is_string())
      axis["file"] = move(axis["file"], folder);
  };
  resolve(kernel);
  if (kernel.contains("axes")) std::ranges::for_each(kernel["axes"], resolve);
  options.kernel = to_text(kernel);
}

Json schema_of(const OptionKey& key) {
  Json number = {{"type", std::holds_alternative<double*>(key.field) ? "number" : "integer"},
                 {key.allowed.above_least ? "exclusiveMinimum" : "minimum", key.allowed.least},
                 {"maximum", key.allowed.most}};
  const Json text = key.allowed.choices.empty() ? Json{{"type", {"string", "number"}}}
                                                : Json{{"enum", key.allowed.choices}};
  const auto list_of = [](const Json& item) {
    return Json{{"anyOf", {item, {{"type", "array"}, {"items", item}}}}};
  };
  const Json pair = {{"type", "array"}, {"items", text}, {"minItems", 2}, {"maxItems", 2}};
  const std::array<Json, std::variant_size_v<OptionKey::Field>> types = {
      Json{{"type", "boolean"}},
      number,
      number,
      text,
      list_of(number),
      list_of(text),
      Json{{"type", "array"}, {"items", pair}}};
  Json schema = {{"description", key.help}, {"default", value_of(key)}};
  schema.update(types[key.field.index()]);
  return schema;
}

}  // namespace

void apply_config(Options& options, const Json& config, const fs::path& folder) {
  if (!config.is_object())
    fail("a config must be a JSON object, such as {{\"model\": \"network\"}}");
  for (const auto& [name, value] : config.items()) set_key(options, name, value);
  if (config.contains("data.files") || config.contains(pointer_of("data.files"))) {
    for (std::string& file : options.data.files) file = within_folder(file, folder);
  }
  if (config.contains("holidays") && !options.holidays.empty())
    options.holidays = within_folder(options.holidays, folder);
  if (config.contains("out")) options.out = within_folder(options.out, folder);
  if (config.contains("kernel")) move_table_paths(options, folder, within_folder);
}

Json to_config(const Options& options, const fs::path& folder) {
  Options copy = options;
  for (std::string& file : copy.data.files) file = relative_to(file, folder);
  move_table_paths(copy, folder, relative_to);
  Json config = {{"version", kVersion}};
  for (const OptionKey& key : option_keys(copy)) config[pointer_of(key.name)] = value_of(key);
  for (const char* name : {"out", "resume", "quiet", "report"}) config.erase(name);
  if (!copy.kernel.empty()) config["kernel"] = parse_json(copy.kernel, "kernel");
  return config;
}

Json stored_config(Options options) {
  const auto own_name = [](const std::string& file, const fs::path& /*folder*/) {
    return fs::path(file).filename().string();
  };
  Json config = to_config(options, {});
  for (Json& file : config["data"]["files"]) file = own_name(file, {});
  move_table_paths(options, {}, own_name);
  if (!options.kernel.empty()) config["kernel"] = parse_json(options.kernel, "kernel");
  return config;
}

std::vector<std::string> files_read_by(Options options) {
  std::vector<std::string> files = options.data.files;
  if (!options.holidays.empty()) files.push_back(options.holidays);
  move_table_paths(options, {}, [&](const std::string& file, const fs::path& /*folder*/) {
    return files.emplace_back(file);
  });
  return files;
}

Options Options::from_file(const fs::path& path) {
  const Json config = read_json(path);
  Options options;
  try {
    apply_config(options, config, path.parent_path());
  } catch (const InputError& error) {
    fail("{}: {}", path.string(), error.what());
  }
  return options;
}

void Options::set(const std::string& key, const std::string& value) {
  set_key(*this, key, Json::accept(value) ? parse_json(value, key) : Json(value));
}

void Options::validate() const {
  Options copy = *this;
  std::ranges::for_each(option_keys(copy), check);
  if (grid.features != 0 && (grid.features % 2 == 0 || grid.features < 3)) {
    fail("the setting grid.features is {}, but a symmetric grid has an odd size of 3 or more",
         grid.features);
  }
  int64_t inputs = network.embedding ? 2 * network.harmonics : 1;
  int64_t weights = 0;
  for (const int64_t width : network.hidden) weights += std::exchange(inputs, width) * width;
  weights = (weights + 2 * network.rank * inputs) * network.ensemble;
  if (weights > limits::kNetworkWeights || network.hidden.size() > 64) {
    fail(
        "network.hidden and network.ensemble give {} weights in {} layers, over the limit of {} in "
        "64; make them smaller",
        weights, network.hidden.size(), limits::kNetworkWeights);
  }
  if (kernel.empty() ? model == "known" : model != "known" && model != "auto") {
    fail("the model is \"{}\", but {}", model,
         kernel.empty() ? "the config has no kernel; add one"
                        : "the config has a known kernel; leave out one of them");
  }
}

Json config_schema() {
  const Json section = {
      {"type", "object"}, {"additionalProperties", false}, {"properties", Json::object()}};
  Json schema = {{"$schema", "http://json-schema.org/draft-07/schema#"},
                 {"title", "A config of loeve"}};
  schema.update(section);
  Json& top = schema["properties"];
  top["$schema"] = top["version"] = {{"type", "string"}};
  top["kernel"] = {{"description", "A known kernel."}, {"type", "object"}, {"required", {"type"}}};
  Options defaults;
  for (const OptionKey& key : option_keys(defaults)) {
    const size_t dot = key.name.find('.');
    const std::string first = key.name.substr(0, dot);
    if (!top.contains(first)) top[first] = section;
    (dot == std::string::npos ? top[first] : top[first]["properties"][key.name.substr(dot + 1)]) =
        schema_of(key);
  }
  return schema;
}

std::string config_reference() {
  std::string table = "| Key | Default | Takes | Meaning |\n|---|---|---|---|\n";
  Options defaults;
  for (const OptionKey& key : option_keys(defaults)) {
    table += fmt::format("| `{}` | `{}` | {} | {} |\n", key.name, to_text(value_of(key)),
                         expectation(key), key.help);
  }
  return table;
}

}  // namespace loeve
