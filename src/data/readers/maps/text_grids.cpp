#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include "core/encoding.hpp"
#include "core/fail.hpp"
#include "core/text.hpp"
#include "data/readers/maps/formats.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {
namespace {

/// The words of a text in turn. Blanks and equals signs part them.
class Words {
 public:
  Words(std::string_view text, const std::string& name) : all_(text), rest_(text), name_(name) {}

  std::string_view peek() {
    rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(kBreaks)));
    return rest_.substr(0, rest_.find_first_of(kBreaks));
  }

  /// Reads lines of a key and a value, up to a line that opens with a star or a number.
  void read_header() {
    for (std::string_view key; !(key = peek()).empty() && key != "*" && !value_of(key);) {
      const std::string_view line = rest_.substr(0, rest_.find_first_of("\r\n"));
      rest_.remove_prefix(line.size());
      if (const auto value = value_of(Words(line.substr(key.size()), name_).peek());
          value && header_.size() < 100)
        header_[lower(key)] = *value;
    }
    if (peek() == "*") rest_.remove_prefix(1);
  }

  bool has(const std::string& key) const { return header_.contains(key); }
  double entry(const std::string& key) const {
    if (!has(key)) fail("{}: the header has no number for {}; save the file again", name_, key);
    return header_.at(key);
  }

  void read_heights(HeightMap& map) {
    for (double& height : map.heights) {
      const std::string_view word = peek();
      const std::optional<double> value = value_of(word);
      if (!value)
        refuse(word.empty() || word == "*" ? "the heights end before"
                                           : shown(word) + " is no number, and is one of",
               map);
      height = *value;
      rest_.remove_prefix(word.size());
    }
    if (value_of(peek())) refuse("there are more heights than", map);
  }

 private:
  static constexpr std::string_view kBreaks = " \t\r\n=";

  static std::optional<double> value_of(std::string_view word) {
    if (const auto number =
            parse_number(word, word.find(',') == std::string_view::npos ? '.' : ','))
      return number;
    return lower(word) == "bad" || lower(word) == "nan" ? std::optional(std::nan(""))
                                                        : std::nullopt;
  }

  [[noreturn]] void refuse(const std::string& cause, const HeightMap& map) const {
    fail("{}, line {}: {} the {} by {} of the header; save the file again", name_,
         std::count(all_.data(), rest_.data(), '\n') + 1, cause, map.rows, map.columns);
  }

  std::string_view all_;
  std::string_view rest_;
  const std::string& name_;
  std::map<std::string, double> header_;
};

HeightMap scaled_surface(HeightMap map, const std::array<double, 3>& scales,
                         const std::string& name) {
  map.set_axes({0, scales[0]}, {0, scales[1]}, name);
  for (double& height : map.heights) height *= scales[2];
  map.unit = "m";
  return map;
}

HeightMap read_binary_sdf(std::string_view bytes, const std::string& name) {
  static constexpr std::array<NumberType, 8> kTypes = {
      {{'u', 1}, {'u', 2}, {'u', 4}, {'f', 4}, {'i', 1}, {'i', 2}, {'i', 4}, {'f', 8}}};
  // The version, the maker and two dates take 42 bytes.
  size_t at = 42;
  const auto next = [&](const NumberType& type) {
    if (at + type.size > bytes.size()) fail("{} is cut short; save it again", name);
    return type.read(&bytes[std::exchange(at, at + type.size)]);
  };
  const NumberType count{'u', bytes.substr(1, 7) == "ISO-2.0" ? size_t{4} : size_t{2}};
  const double columns = next(count);
  HeightMap map = HeightMap::of_size(next(count), columns, name);
  const std::array<double, 3> scales = {next(kTypes[7]), next(kTypes[7]), next(kTypes[7])};
  next(kTypes[7]);  // The resolution.
  const double compression = next(kTypes[0]);
  const auto code = static_cast<size_t>(next(kTypes[0]));
  if (compression + next(kTypes[0]) != 0 || code >= kTypes.size())
    fail(
        "{} has a compression, checksums or a data type that loeve does not read; save it as text "
        "or X3P",
        name);
  const NumberType& type = kTypes.at(code);
  // A hole has the least value of its type, or the greatest if that has no sign.
  const int bits = 8 * static_cast<int>(type.size);
  const double hole = type.kind == 'u' ? std::ldexp(1, bits) - 1 : -std::ldexp(1, bits - 1);
  for (double& height : map.heights) {
    height = next(type);
    if (type.kind == 'f' ? std::abs(height) > 3e38 : height == hole) height = std::nan("");
  }
  return scaled_surface(std::move(map), scales, name);
}

std::string_view without_mark(std::string_view text) {
  return text.substr(text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0);
}

}  // namespace

bool is_sdf(std::string_view start) {
  start = without_mark(start);
  return start.size() > 8 && (start[0] == 'a' || start[0] == 'b') &&
         (start.substr(1, 4) == "ISO-" || start.substr(1, 4) == "BCR-") && is_digit(start[5]);
}

HeightMap read_sdf(std::string_view bytes, const std::string& name) {
  if (bytes[0] == 'b') return read_binary_sdf(bytes, name);
  Words words(bytes, name);
  words.read_header();
  HeightMap map = HeightMap::of_size(words.entry("numprofiles"), words.entry("numpoints"), name);
  words.read_heights(map);
  return scaled_surface(
      std::move(map), {words.entry("xscale"), words.entry("yscale"), words.entry("zscale")}, name);
}

bool is_esri_grid(std::string_view start) {
  const std::string text = lower(trim(without_mark(start)));
  return text.size() > 6 && (text.starts_with("ncols") || text.starts_with("nrows")) &&
         (text[5] == ' ' || text[5] == '\t') && is_digit(trim(text.substr(5))[0]);
}

HeightMap read_esri_grid(std::string_view text, const std::string& name) {
  Words words(without_mark(text), name);
  words.read_header();
  HeightMap map = HeightMap::of_size(words.entry("nrows"), words.entry("ncols"), name);
  words.read_heights(map);
  const auto axis = [&](const std::string& letter) {
    const double step = words.entry(words.has("d" + letter) ? "d" + letter : "cellsize");
    return HeightMap::Axis{words.has(letter + "llcenter")
                               ? words.entry(letter + "llcenter")
                               : words.entry(letter + "llcorner") + step / 2,
                           step};
  };
  // The first row is the northernmost.
  map.set_axes(axis("x"), {axis("y").at(map.rows - 1), -axis("y").step}, name);
  std::ranges::replace(map.heights, words.has("nodata_value") ? words.entry("nodata_value") : -9999,
                       std::nan(""));
  return map;
}

}  // namespace loeve
