#include "core/json.hpp"

#include <set>
#include <vector>

#include "core/encoding.hpp"
#include "core/fail.hpp"
#include "core/files.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {

Json parse_json(std::string_view text, const std::string& source) {
  std::vector<std::set<std::string>> keys;
  const auto check = [&](int depth, Json::parse_event_t event, const Json& value) {
    if (depth > limits::kJsonNesting) {
      fail("{} is nested deeper than the limit of {} levels", source, limits::kJsonNesting);
    }
    if (event == Json::parse_event_t::object_start) keys.emplace_back();
    if (event == Json::parse_event_t::object_end) keys.pop_back();
    if (event == Json::parse_event_t::key && !keys.back().insert(value.get<std::string>()).second) {
      fail("{}: the key {} stands twice; keep one", source, shown(value.get<std::string>()));
    }
    return true;
  };
  try {
    return Json::parse(text, check, /*allow_exceptions=*/true, /*ignore_comments=*/true);
  } catch (const Json::exception& error) {
    const std::string_view what = error.what();  // "[json.exception.kind.id] cause"
    const std::string cause = shown(what.substr(what.find("] ") + 2));
    fail("{}: {}", source, cause.substr(1, cause.size() - 2));
  }
}

Json parse_config(std::string_view bytes, const std::string& source) {
  return parse_json(Decoder("UTF-8", source, "save it as UTF-8").decode(bytes, true), source);
}

Json read_json(const std::filesystem::path& path) {
  return parse_config(read_file(path, limits::kConfigBytes), path.string());
}

std::string to_text(const Json& value, int indent) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace loeve
