#include "data/readers/ground_motion.hpp"

#include <absl/strings/str_split.h>

#include <charconv>
#include <cmath>
#include <vector>

#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

constexpr size_t kHeadingLines = 4;

/// Takes the numbers from the front of a line. Fixed columns may leave no space between two.
std::vector<double> leading_numbers(std::string_view& line) {
  std::vector<double> numbers;
  for (double value = 0; !(line = trim(line)).empty(); numbers.push_back(value)) {
    const auto [end, error] = std::from_chars(line.begin(), line.end(), value);
    if (error != std::errc() || !std::isfinite(value)) break;
    line.remove_prefix(end - line.begin());
  }
  return numbers;
}

/// From "NPTS= 6000, DT= .005 SEC", or the older "6000 .005 NPTS, DT".
std::vector<double> count_and_step(const std::string& line) {
  std::vector<double> numbers;
  for (const std::string& word :
       std::vector<std::string>(absl::StrSplit(line, absl::ByAnyChar("=,")))) {
    std::string_view rest = word;
    for (const double value : leading_numbers(rest)) numbers.push_back(value);
  }
  return numbers;
}

std::vector<std::string> record_lines(std::string_view text) {
  return absl::StrSplit(std::string(text), '\n');
}

}  // namespace

bool is_ground_motion(std::string_view start) {
  const std::vector<std::string> lines = record_lines(start);
  return lines.size() > kHeadingLines && lines[3].find("NPTS") != std::string::npos &&
         lines[3].find("DT") != std::string::npos && count_and_step(lines[3]).size() >= 2;
}

std::string ground_motion_as_text(std::string_view bytes, const std::string& name) {
  const std::vector<std::string> lines = record_lines(bytes);
  const std::vector<double> sizes = count_and_step(lines[3]);
  const std::string kind = lower(trim(lines[2]));
  std::string text = fmt::format("seconds,{}\n", kind.starts_with("vel")   ? "velocity"
                                                 : kind.starts_with("dis") ? "displacement"
                                                                           : "acceleration");
  int64_t count = 0;
  for (size_t i = kHeadingLines; i < lines.size(); ++i) {
    std::string_view rest = lines[i];
    for (const double value : leading_numbers(rest)) {
      // Zeros may pad the last line.
      if (const auto row = static_cast<double>(count); row < sizes[0] || value != 0) {
        text += fmt::format("{:.12g},{}\n", row * sizes[1], value);
        ++count;
      }
    }
    if (!rest.empty())
      fail("{}, line {}: {} is not a number; fetch the record again", name, i + 1, shown(rest));
  }
  if (static_cast<double>(count) != sizes[0] || sizes[1] <= 0)
    fail("{} has {} values, but line 4 gives NPTS = {} and DT = {}; fetch the record again", name,
         count, sizes[0], sizes[1]);
  return text;
}

}  // namespace loeve
