#include "core/text.hpp"

#include <utf8proc.h>

#include <fmt/compile.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <vector>

namespace loeve {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool is_continuation(char c) {
  return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U;
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), size_t{0});
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

unsigned lower_code_point(unsigned code) {
  const bool latin = code >= 0xC0 && code <= 0xDE && code != 0xD7;
  const bool greek = code >= 0x391 && code <= 0x3A9;
  const bool cyrillic = code >= 0x410 && code <= 0x42F;
  return latin || greek || cyrillic ? code + 0x20 : code;
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1A'; };
  while (!text.empty() && (blank(text.front()) || text.starts_with(kNoBreakSpace))) {
    text.remove_prefix(blank(text.front()) ? 1 : 2);
  }
  while (!text.empty() && (blank(text.back()) || text.ends_with(kNoBreakSpace))) {
    text.remove_suffix(blank(text.back()) ? 1 : 2);
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (size_t i = 0; i < result.size(); ++i) {
    const unsigned byte = static_cast<unsigned char>(result[i]);
    if (byte >= 'A' && byte <= 'Z') {
      result[i] = static_cast<char>(byte + 0x20);
    } else if ((byte & 0xE0U) == 0xC0U && i + 1 < result.size() && is_continuation(result[i + 1])) {
      const unsigned tail = static_cast<unsigned char>(result[i + 1]) & 0x3FU;
      const unsigned code = lower_code_point(((byte & 0x1FU) << 6U) | tail);
      result[i] = static_cast<char>(0xC0U | (code >> 6U));
      result[++i] = static_cast<char>(0x80U | (code & 0x3FU));
    }
  }
  return result;
}

std::string folded(std::string_view text) {
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t length = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &mapped,
      static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD |
                                     UTF8PROC_IGNORE));
  const std::unique_ptr<void, void (*)(void*)> owner(mapped, std::free);
  std::string result(
      trim(length < 0 ? text : std::string_view(reinterpret_cast<const char*>(mapped), length)));
  result.erase(std::unique(result.begin(), result.end(),
                           [](char a, char b) { return a == ' ' && b == ' '; }),
               result.end());
  return result;
}

std::string shown(std::string_view text) {
  size_t length = std::min<size_t>(text.size(), 200);
  while (length > 0 && length < text.size() && is_continuation(text[length])) --length;
  std::string result(text.substr(0, length));
  std::ranges::replace_if(
      result, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  return "'" + result + (length < text.size() ? "...'" : "'");
}

std::string suggestion(std::string_view word, std::span<const std::string> known) {
  const std::string wanted = lower(word.substr(0, 100));
  const std::string leaf = wanted.substr(wanted.rfind('.') + 1);
  const std::string* nearest = nullptr;
  size_t least = std::max<size_t>(2, leaf.size() / 2) + 1;
  for (const std::string& name : known) {
    // A dotted key that sits in the wrong section is near by its last word.
    const std::string other = lower(name.substr(0, 100));
    const size_t distance = std::min(edit_distance(wanted, other),
                                     1 + edit_distance(leaf, other.substr(other.rfind('.') + 1)));
    if (distance < least) {
      least = distance;
      nearest = &name;
    }
  }
  return nearest != nullptr ? " (did you mean " + shown(*nearest) + "?)" : "";
}

std::string in_quotes(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_cell(std::string_view text) {
  std::string cell(text);
  if (cell.find_first_of("=+-@\t\r") == 0) {
    const bool plain_number = cell.size() > 1 && (cell[0] == '-' || cell[0] == '+') &&
                              cell.find_first_not_of("0123456789.", 1) == std::string::npos;
    if (!plain_number) cell.insert(0, "'");
  }
  return cell.find_first_of(",;\t|\"\r\n#") == std::string::npos ? cell : in_quotes(cell);
}

std::string html_escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
      result += "&#" + std::to_string(c) + ";";
    } else {
      result += static_cast<unsigned char>(c) < 0x20 && c != '\n' ? ' ' : c;
    }
  }
  return result;
}

std::string listed(std::vector<std::string> items, const char* joiner) {
  const std::string last = items.back();
  items.pop_back();
  return items.empty() ? last : fmt::format("{} {} {}", fmt::join(items, ", "), joiner, last);
}

void append_number(double value, char end, std::string& text) {
  std::array<char, 32> digits{};
  char* last = fmt::format_to(digits.data(), FMT_COMPILE("{}"), value);
  *last++ = end;
  text.append(digits.data(), last);
}

std::string counted(int64_t count, const char* thing) {
  return fmt::format("{} {}{}", count, thing, count == 1 ? "" : "s");
}

}  // namespace loeve
