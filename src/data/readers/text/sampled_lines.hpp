#pragma once

#include <algorithm>
#include <span>
#include "data/readers/text/numbers.hpp"
#include "data/readers/text/records.hpp"

namespace loeve {

enum class CellKind { kValue, kMissing, kText };

/// A record from the start of a file, split by one separator.
struct SampledLine {
  Record record;
  std::vector<std::string_view> cells;
  std::vector<CellKind> kinds;

  CellKind kind(size_t column) const {
    return column < kinds.size() ? kinds[column] : CellKind::kMissing;
  }
  size_t count(CellKind wanted) const {
    return static_cast<size_t>(std::ranges::count(kinds, wanted));
  }
};

/// The cell as a number under either decimal mark, whatever its sign.
std::optional<MarkedNumber> as_any_number(std::string_view cell);

SampledLine classify(const Record& record, char separator, const MissingValues& missing);
/// Without the comments. Lines such as "#1,5" are kept, unless others have values in that column.
std::vector<SampledLine> classify(std::span<const Record> records, char separator,
                                  const MissingValues& missing);

/// The commonest number of cells among the lines that hold a value.
size_t usual_width(std::span<const SampledLine> lines);

}  // namespace loeve
