#pragma once

#include "data/readers/text/sampled_lines.hpp"

namespace loeve {

/// The separator that best turns the records into rows of values.
char detect_separator(std::span<const Record> records, const MissingValues& missing);

/// From "comma", "tab" and so on, as `--separator` takes them, and back.
char named_separator(const std::string& word);
std::string separator_name(char separator);

}  // namespace loeve
