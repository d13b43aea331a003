#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

namespace loeve {

using Json = nlohmann::ordered_json;

/// Parses JSON with comments. Errors name `source`, the line and the column. A key that
/// stands twice in one object is an error, since one of its values would be lost.
Json parse_json(std::string_view text, const std::string& source);

/// The same for the bytes of a user's file, which must be UTF-8.
Json parse_config(std::string_view bytes, const std::string& source);
/// Reads such a file.
Json read_json(const std::filesystem::path& path);

/// One line where `indent` is negative. Bytes that are not UTF-8 become U+FFFD.
std::string to_text(const Json& value, int indent = -1);

}  // namespace loeve
