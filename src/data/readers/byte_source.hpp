#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace loeve {

/// A stream of bytes.
class ByteSource {
 public:
  virtual ~ByteSource() = default;
  /// Appends about `count` bytes to `bytes`; false once there are no more.
  virtual bool append_to(std::string& bytes, size_t count) = 0;
};

/// A file, or standard input for "-", unpacked where it is gzip.
std::unique_ptr<ByteSource> open_bytes(const std::string& path);

/// Bytes in memory.
std::unique_ptr<ByteSource> bytes_of(std::string bytes);

/// The first bytes of a stream, which then starts over.
std::string peek(std::unique_ptr<ByteSource>& source, size_t count);
/// All of a stream, up to `limits::kWholeFileBytes`.
std::string read_whole(ByteSource& source, const std::string& name);
/// How messages name what `open_bytes` opens.
std::string source_name(const std::string& path);

}  // namespace loeve
