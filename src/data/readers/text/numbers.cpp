#include "data/readers/text/numbers.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"

namespace loeve {
namespace {

std::optional<double> parse_plain(std::string_view text, char decimal) {
  double value = 0;
  const char* last = text.data() + text.size();
  const auto [end, error] = fast_float::from_chars_advanced(
      text.data(), last, value,
      fast_float::parse_options(fast_float::chars_format::general, decimal));
  if (error != std::errc() || end != last || std::isnan(value)) return std::nullopt;
  return value;
}

/// The length of the one of `marks` that opens `text`, or 0.
size_t opening(std::string_view text, std::initializer_list<std::string_view> marks) {
  for (const std::string_view mark : marks) {
    if (text.starts_with(mark)) return mark.size();
  }
  return 0;
}

size_t minus_length(std::string_view text) {
  return opening(text, {"-", "\u2212", "\u2013"});
}

/// Moves the integer part of `cell` to `plain`, without its thousands separators. Groups have
/// three digits, or two before the last group as in India.
bool take_integer(std::string_view& cell, char decimal, std::string& plain) {
  const bool opens_with_zero = cell.starts_with('0');
  for (size_t group = 0;; ++group) {
    const size_t digits = std::min(cell.size(), cell.find_first_not_of("0123456789"));
    plain.append(cell.substr(0, digits));
    cell.remove_prefix(digits);
    const size_t mark = opening(
        cell, {decimal == '.' ? "," : ".", "'", " ", "\u00A0", "\u202F", "\u2009", "\u2019"});
    if (mark == 0) return group == 0 || digits == 3;
    const size_t fewest = group == 0 ? 1 : decimal == '.' ? 2 : 3;
    if (opens_with_zero || digits < fewest || digits > 3) return false;
    cell.remove_prefix(mark);
  }
}

constexpr std::array<std::string_view, 27> kUnitMarks = {
    "US$", "R$",  "A$",  "C$",  "HK$", "$",  "€",  "£", "¥", "₹",  "₩",  "₽", "₺", "USD",
    "EUR", "GBP", "CHF", "JPY", "kr",  "zł", "Kč", "%", "‰", "°C", "°F", "°",   "℃"};
constexpr std::array<std::string_view, 4> kFootnoteMarks = {"*", "#", "†", "‡"};
constexpr std::array<std::pair<char, double>, 4> kMultipliers = {
    {{'k', 1e3}, {'K', 1e3}, {'M', 1e6}, {'B', 1e9}}};

/// Takes the one of `marks` that opens or ends the text off it, and gives that mark.
std::string_view take_mark(std::string_view& text, std::span<const std::string_view> marks,
                           bool at_end) {
  for (const std::string_view mark : marks) {
    if (!(at_end ? text.ends_with(mark) : text.starts_with(mark))) continue;
    text = trim(text.substr(at_end ? 0 : mark.size(), text.size() - mark.size()));
    if (text.ends_with("\u202F")) text.remove_suffix(3);
    return mark;
  }
  return {};
}

}  // namespace

std::optional<double> parse_number(std::string_view cell, char decimal) {
  if (const auto value = parse_plain(cell, decimal)) return value;
  if (cell.size() > 64) return std::nullopt;
  std::string plain = minus_length(cell) > 0 ? "-" : "";
  cell.remove_prefix(cell.starts_with('+') ? 1 : minus_length(cell));
  if (cell.starts_with('-') || !take_integer(cell, decimal, plain)) return std::nullopt;
  while (!cell.empty()) {
    const size_t minus = minus_length(cell);
    plain += minus > 0 ? '-' : cell[0] == 'D' || cell[0] == 'd' ? 'e' : cell[0];
    cell.remove_prefix(std::max<size_t>(minus, 1));
  }
  return parse_plain(plain, decimal);
}

std::optional<MarkedNumber> parse_marked(std::string_view cell, char decimal) {
  if (const auto value = parse_number(cell, decimal)) return MarkedNumber{*value, ""};
  if (cell.size() > 64 || std::ranges::none_of(cell, is_digit)) return std::nullopt;
  std::string footnotes;
  for (std::string_view mark; !(mark = take_mark(cell, kFootnoteMarks, true)).empty();)
    footnotes.insert(0, mark);
  // The sign may stand before a currency, or after it.
  const std::string_view sign = cell.substr(0, cell.starts_with('+') ? 1 : minus_length(cell));
  cell.remove_prefix(sign.size());
  std::string mark(take_mark(cell, kUnitMarks, false));
  if (mark.empty()) mark = take_mark(cell, kUnitMarks, true);
  double factor = 1;
  for (const auto& [letter, size] : kMultipliers) {
    // After a space, K and M are more likely kelvins and moles.
    if (factor != 1 || cell.size() < 2 || cell.back() != letter || !is_digit(cell.end()[-2]))
      continue;
    factor = size;
    mark += letter;
    cell.remove_suffix(1);
  }
  const auto value = parse_number(std::string(sign).append(cell), decimal);
  if (!value) return std::nullopt;
  return MarkedNumber{*value * factor, mark + footnotes};
}

std::string_view unit_of_mark(std::string_view mark) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kSameUnits = {
      {{"USD", "$"}, {"US$", "$"}, {"EUR", "€"}, {"GBP", "£"}, {"JPY", "¥"}, {"℃", "°C"}}};
  const std::string_view unit = take_mark(mark, kUnitMarks, false);
  const auto* const same =
      std::ranges::find(kSameUnits, unit, &std::pair<std::string_view, std::string_view>::first);
  return same == kSameUnits.end() ? unit : same->second;
}

std::string_view without_accounting_sign(std::string_view cell) {
  const size_t opens = cell.starts_with('(') ? 1 : 0;
  const bool is_signed =
      cell.size() > opens + 1 && cell.back() == (opens == 1 ? ')' : '-') &&
      (is_digit(cell[opens]) || opening(cell.substr(opens), {".", ",", "$", "€", "£"}) > 0);
  return is_signed ? cell.substr(opens, cell.size() - opens - 1) : cell;
}

std::pair<std::string_view, int8_t> without_limit_sign(std::string_view cell) {
  const size_t below = opening(cell, {"<=", "<", "\u2264"});
  const size_t above = opening(cell, {">=", ">", "\u2265"});
  return {trim(cell.substr(below + above)), below > 0 ? -1 : above > 0 ? 1 : 0};
}

MissingValues::MissingValues(std::span<const std::string> declared) {
  for (const std::string& word : declared) {
    words_.push_back(lower(trim(word)));
    auto number = parse_number(trim(word), '.');
    if (!number) number = parse_number(trim(word), ',');
    if (number) numbers_.push_back(*number);
  }
}

bool MissingValues::has(std::string_view cell) const {
  static constexpr std::array<std::string_view, 17> kUsual = {
      "na",   "n/a", "nan",  "-nan", "+nan", "null", "none",   "nil",   "missing",
      "#n/a", "#nv", "<na>", "nat",  "\\n",  "n.a.", "\u2013", "\u2014"};
  if (cell.find_first_not_of("*-.?") == std::string_view::npos) return true;
  const std::string word = lower(cell);
  return std::ranges::count(kUsual, word) > 0 || std::ranges::count(words_, word) > 0;
}

}  // namespace loeve
