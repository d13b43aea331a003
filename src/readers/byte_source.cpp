#include "readers/byte_source.hpp"

#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {
namespace {

/// zlib passes a file that is not gzip through unchanged.
class FileSource : public ByteSource {
 public:
  explicit FileSource(const std::string& path)
      : name_(source_name(path)),
        file_(path == "-" ? gzdopen(dup(STDIN_FILENO), "rb") : gzopen(path.c_str(), "rbe"),
              gzclose) {
    if (!file_) fail("cannot open {}: {}; check the path", shown(path), std::strerror(errno));
  }

  bool append_to(std::string& bytes, size_t count) override {
    const size_t before = bytes.size();
    bytes.resize(before + count);
    const int read = gzread(file_.get(), bytes.data() + before, static_cast<unsigned>(count));
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status == Z_ERRNO) fail("cannot read {}: {}", name_, std::strerror(errno));
    if (read < 0 || status != Z_OK) {
      fail("{}: the gzip data are cut short or damaged; fetch or pack the file again", name_);
    }
    bytes.resize(before + static_cast<size_t>(read));
    return read > 0;
  }

 private:
  std::string name_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
};

class MemorySource : public ByteSource {
 public:
  explicit MemorySource(std::string bytes) : bytes_(std::move(bytes)) {}

  bool append_to(std::string& bytes, size_t count) override {
    const std::string_view part = std::string_view(bytes_).substr(taken_, count);
    bytes += part;
    taken_ += part.size();
    return !part.empty();
  }

 private:
  std::string bytes_;
  size_t taken_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> bytes_of(std::string bytes) {
  return std::make_unique<MemorySource>(std::move(bytes));
}

std::unique_ptr<ByteSource> open_bytes(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) fail("{} is a folder; name a file", shown(path));
  return std::make_unique<FileSource>(path);
}

std::string source_name(const std::string& path) {
  return path == "-" ? "standard input" : path;
}

}  // namespace loeve
