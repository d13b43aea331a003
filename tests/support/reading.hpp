#pragma once

#include "support/support.hpp"

namespace loeve {

/// Reads small files, and keeps the warnings.
class ReadingTest : public testing::Test, protected Scratch, protected Recorder {
 protected:
  Dataset read(const std::string& bytes, DataOptions options = {}) {
    options.files = {write("file", bytes)};
    return read_dataset(options, *this);
  }

  std::string refusal_of(const std::string& bytes, const DataOptions& options = {}) {
    return refusal([&] { read(bytes, options); });
  }
};

}  // namespace loeve
