#include "data/readers/byte_source.hpp"

#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include <fcntl.h>
#include <algorithm>
#include "core/fail.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

class FileSource : public ByteSource {
 public:
  explicit FileSource(const std::string& path)
      : name_(source_name(path)),
        descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0)
      fail("cannot open {}: {}; check the path", shown(path), std::strerror(errno));
  }
  ~FileSource() override { close(descriptor_); }
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;

  bool append_to(std::string& bytes, size_t count) override {
    const size_t before = bytes.size();
    bytes.resize(before + count);
    size_t filled = before;
    for (ssize_t got = 1; got != 0 && filled < bytes.size(); filled += std::max<ssize_t>(got, 0)) {
      got = read(descriptor_, &bytes[filled], bytes.size() - filled);
      if (got < 0 && errno != EINTR) fail("cannot read {}: {}", name_, std::strerror(errno));
    }
    bytes.resize(filled);
    return filled > before;
  }

 private:
  std::string name_;
  int descriptor_;
};

/// Every member must be whole, and only zeros may follow the last. `gzread` would end in silence.
class GzipSource : public ByteSource {
 public:
  GzipSource(std::unique_ptr<ByteSource> packed, std::string name)
      : packed_(std::move(packed)), name_(std::move(name)) {
    if (inflateInit2(&stream_, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  ~GzipSource() override { inflateEnd(&stream_); }
  GzipSource(const GzipSource&) = delete;
  GzipSource& operator=(const GzipSource&) = delete;

  bool append_to(std::string& bytes, size_t count) override {
    const size_t before = bytes.size();
    bytes.resize(before + count);
    stream_.next_out = reinterpret_cast<Bytef*>(&bytes[before]);
    stream_.avail_out = static_cast<uInt>(count);
    while (stream_.avail_out > 0 && (has_input() || is_in_member_)) {
      if (!is_in_member_ && *stream_.next_in == 0) {
        ++stream_.next_in;
        --stream_.avail_in;
        continue;
      }
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END)
        fail(
            "{}: the gzip data are cut short or damaged, or other text follows them; fetch or pack "
            "the file again",
            name_);
      is_in_member_ = status == Z_OK;
      if (!is_in_member_) inflateReset(&stream_);
    }
    bytes.resize(before + count - stream_.avail_out);
    return bytes.size() > before;
  }

 private:
  bool has_input() {
    if (stream_.avail_in > 0) return true;
    input_.clear();
    packed_->append_to(input_, size_t{1} << 17);
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = static_cast<uInt>(input_.size());
    return !input_.empty();
  }

  std::unique_ptr<ByteSource> packed_;
  std::string name_;
  std::string input_;
  z_stream stream_{};
  bool is_in_member_ = false;
};

class MemorySource : public ByteSource {
 public:
  explicit MemorySource(std::string bytes, std::unique_ptr<ByteSource> rest = nullptr)
      : bytes_(std::move(bytes)), rest_(std::move(rest)) {}

  bool append_to(std::string& bytes, size_t count) override {
    const std::string_view part = std::string_view(bytes_).substr(taken_, count);
    bytes += part;
    taken_ += part.size();
    return (rest_ && part.size() < count && rest_->append_to(bytes, count - part.size())) ||
           !part.empty();
  }

 private:
  std::string bytes_;
  std::unique_ptr<ByteSource> rest_;
  size_t taken_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> bytes_of(std::string bytes) {
  return std::make_unique<MemorySource>(std::move(bytes));
}

std::unique_ptr<ByteSource> open_bytes(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) fail("{} is a folder; name a file", shown(path));
  std::unique_ptr<ByteSource> file = std::make_unique<FileSource>(path);
  if (peek(file, 2) == "\x1F\x8B")
    return std::make_unique<GzipSource>(std::move(file), source_name(path));
  return file;
}

std::string peek(std::unique_ptr<ByteSource>& source, size_t count) {
  std::string start;
  source->append_to(start, count);
  source = std::make_unique<MemorySource>(start, std::move(source));
  return start;
}

std::string read_whole(ByteSource& source, const std::string& name) {
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(name, error);
  std::string bytes;
  do {
    if (std::max<uintmax_t>(bytes.size(), error ? 0 : size) > limits::kWholeFileBytes)
      fail("{} is over the limit of {} bytes for its format; crop it, or save it as CSV", name,
           limits::kWholeFileBytes);
  } while (source.append_to(bytes, size_t{1} << 20));
  return bytes;
}

std::string source_name(const std::string& path) {
  return path == "-" ? "standard input" : path;
}

}  // namespace loeve
