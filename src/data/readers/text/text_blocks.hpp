#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/encoding.hpp"
#include "data/readers/byte_source.hpp"

namespace loeve {

/// A file as blocks of about a megabyte: UTF-8, with '\n' for every line end, each block ending
/// with a whole record. Blocks can therefore be parsed apart from each other.
class TextBlocks {
 public:
  /// An empty `encoding` is UTF-8.
  TextBlocks(std::unique_ptr<ByteSource> bytes, std::string name, const std::string& encoding);

  std::optional<std::string> next();

  const std::string& name() const { return name_; }
  const std::string& encoding() const { return decoder_.encoding(); }

 private:
  void refill();

  std::unique_ptr<ByteSource> bytes_;
  std::string name_;
  Decoder decoder_;
  std::string pending_;
  bool ended_ = false;
};

}  // namespace loeve
