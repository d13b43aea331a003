#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "data/readers/text/line_account.hpp"
#include "data/readers/text/notation.hpp"
#include "data/readers/text/numbers.hpp"

namespace loeve {

/// What one block of text held. Its line numbers count from 0.
struct ParsedBlock {
  Dataset rows;
  LineAccount account;
  int64_t lines = 0;
  int64_t records = 0;  ///< Rows of data, usable or not.
  bool is_zoned = false;
  /// A fault that ends the reading, such as an infinite value, or empty.
  std::string error;
  int64_t error_line = 0;
};

/// Turns the body of a table into rows. `parse` may run on several threads at once.
class RowParser {
 public:
  RowParser(Layout layout, Columns columns, std::map<size_t, Notation> notations,
            const DataOptions& options, const Purpose& purpose = {});

  ParsedBlock parse(std::string_view text) const;

  /// The same without the fast path for plain numbers: the reference that tests hold it to.
  ParsedBlock parse_slowly(std::string_view text) const;

 private:
  class Pass;

  Layout layout_;
  Columns columns_;
  std::map<size_t, Notation> notations_;
  MissingValues missing_;
  bool accounting_;
  bool wide_;
  bool keeps_blanks_;
  bool is_for_prediction_;
};

}  // namespace loeve
