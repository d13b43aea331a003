#pragma once

#include <string>
#include <variant>
#include <vector>

#include "loeve/options.hpp"

namespace loeve {

/// The values that a key accepts: a range for numbers, or a list for text.
struct Allowed {
  double least = 0;
  double most = 1e300;
  bool above_least = false;
  std::vector<std::string> choices;
};

/// One config key. Parsing, checking, the JSON Schema and the reference page all come from these.
struct OptionKey {
  using Field = std::variant<bool*, int64_t*, double*, std::string*, std::vector<int64_t>*,
                             std::vector<std::string>*, std::vector<std::array<double, 2>>*>;
  std::string name;
  Field field;
  std::string help;
  Allowed allowed;
};

/// Every key but `kernel`, pointing into `options`.
std::vector<OptionKey> option_keys(Options& options);

}  // namespace loeve
