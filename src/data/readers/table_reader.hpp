#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "core/json.hpp"
#include "data/readers/row_source.hpp"
#include "data/readers/text/row_parser.hpp"
#include "data/readers/text/text_blocks.hpp"

namespace loeve {

/// Reads a table of text.
class TableReader : public RowSource {
 public:
  /// `format` names the kind of file that the text was made from, if any.
  TableReader(std::unique_ptr<ByteSource> bytes, const std::string& name,
              const DataOptions& options, const Purpose& purpose = {}, std::string format = "");

  std::vector<Dataset> next() override;
  void finish(Monitor& monitor) const override;
  const Schema& schema() const override { return columns_.schema; }
  int64_t skipped() const override { return account_.skipped(); }
  std::vector<std::string> spare_columns() const override;
  Json describe() const override;

 private:
  void check_against_training(const Schema& trained_on) const;
  void absorb(ParsedBlock& block);

  TextBlocks blocks_;
  std::string format_;
  std::deque<std::string> ahead_;
  Layout layout_;
  Columns columns_;
  std::map<size_t, Notation> notations_;
  std::optional<RowParser> parser_;
  LineAccount account_;
  bool guessed_matrix_ = false;
  int64_t line_ = 1;
  int64_t records_ = 0;
  int64_t rows_ = 0;
};

}  // namespace loeve
