#include "gp/likelihood/range.hpp"

#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {

Range Range::of_bounds(const std::string& text) {
  Range range;
  const auto read_end = [](std::string_view part, double& end) {
    const std::string word(trim(part));
    char* stop = nullptr;
    if (!word.empty()) end = std::strtod(word.c_str(), &stop);
    return word.empty() || *stop == 0;
  };
  const size_t colon = text.find(':');
  if (!text.empty() && (colon == std::string::npos || !read_end(text.substr(0, colon), range.low) ||
                        !read_end(text.substr(colon + 1), range.high) || !(range.low < range.high)))
    fail("`bounds` is {}, but must be LO:HI with LO below HI, such as 0:100, 0: or :180",
         shown(text));
  return range;
}

Range Range::load(const Json& info) {
  const Range range{info.value("low", -kInfinity),    info.value("high", kInfinity),
                    info.value("hurdle", -kInfinity), info.value("turn", 0.0),
                    info.value("first_angle", 0.0),   info.value("is_rising", false)};
  if (range.low >= range.high || range.turn < 0) fail("its range of y is empty");
  return range;
}

Json Range::save() const {
  Json info = {{"turn", turn}, {"first_angle", first_angle}, {"is_rising", is_rising}};
  for (const auto& [key, value] : {std::pair{"low", low}, {"high", high}, {"hurdle", hurdle}}) {
    if (std::isfinite(value)) info[key] = value;
  }
  return info;
}

}  // namespace loeve
