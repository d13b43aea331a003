#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "core/json.hpp"
#include "readers/text/row_parser.hpp"
#include "readers/text/text_blocks.hpp"

namespace loeve {

/// Streams the usable rows of one table, and keeps account of the others.
class TableReader {
 public:
  TableReader(const std::string& path, const DataOptions& options, const Purpose& purpose = {});
  TableReader(std::unique_ptr<ByteSource> bytes, const std::string& name, DataOptions options,
              const Purpose& purpose = {});

  /// The next rows in the file's order, in one batch for each thread. Empty at the end.
  std::vector<Dataset> next();

  /// Once all is read: throws if the table was of no use, and warns of what was skipped.
  void finish(Monitor& monitor) const;

  const Schema& schema() const { return columns_.schema; }
  int64_t skipped() const;
  /// How the file was read.
  Json describe() const;

 private:
  void check_against_training(const Schema& trained_on) const;
  void absorb(ParsedBlock& block);
  std::string describe(SkipReason reason, size_t column) const;

  TextBlocks blocks_;
  std::deque<std::string> ahead_;
  Layout layout_;
  Columns columns_;
  std::map<size_t, Notation> notations_;
  std::optional<RowParser> parser_;
  SkipCounts skips_;
  bool guessed_matrix_ = false;
  int64_t line_ = 1;
  int64_t records_ = 0;
  int64_t rows_ = 0;
};

}  // namespace loeve
