#pragma once

#include "core/json.hpp"
#include "data/readers/byte_source.hpp"
#include "data/readers/text/columns.hpp"

namespace loeve {

/// Streams the usable rows of one file, and keeps account of the others.
class RowSource {
 public:
  virtual ~RowSource() = default;
  /// The next rows in the file's order, in some batches. Empty at the end.
  virtual std::vector<Dataset> next() = 0;
  /// Once all is read: throws if the file was of no use, and warns of what was skipped.
  virtual void finish(Monitor& monitor) const = 0;
  virtual const Schema& schema() const = 0;
  virtual int64_t skipped() const = 0;
  /// The columns that were given no role, with those of words first.
  virtual std::vector<std::string> spare_columns() const { return {}; }
  /// How the file was read.
  virtual Json describe() const = 0;
};

/// The reader for a file's format, which its first bytes tell.
std::unique_ptr<RowSource> open_rows(const std::string& path, const DataOptions& options,
                                     const Purpose& purpose = {});
std::unique_ptr<RowSource> open_rows(std::unique_ptr<ByteSource> bytes, const std::string& name,
                                     DataOptions options, const Purpose& purpose = {});

}  // namespace loeve
