#pragma once

#include "data/readers/table_reader.hpp"
#include "data/readers/workbook.hpp"

namespace loeve {

/// Reads the table on a workbook's sheet. Its errors name the other sheets.
class SheetReader : public RowSource {
 public:
  SheetReader(const ZipArchive& workbook, DataOptions options, const Purpose& purpose);

  std::vector<Dataset> next() override;
  void finish(Monitor& monitor) const override;
  const Schema& schema() const override { return table_->schema(); }
  int64_t skipped() const override { return table_->skipped(); }
  std::vector<std::string> spare_columns() const override { return table_->spare_columns(); }
  Json describe() const override;

 private:
  void naming_other_sheets(const std::function<void()>& work) const;

  std::string file_;
  Sheet sheet_;
  std::unique_ptr<TableReader> table_;
};

}  // namespace loeve
