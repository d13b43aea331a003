#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace loeve {

/// The whole file. One above `limit` bytes is refused before it is read.
std::string read_file(const std::filesystem::path& path, size_t limit = SIZE_MAX);

/// A file that appears whole or not at all: it is written under a temporary name, and
/// `commit` flushes and renames it. A device or a pipe is written directly.
class AtomicFile {
 public:
  explicit AtomicFile(std::filesystem::path path);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  void write(std::string_view bytes);
  void commit();
  /// Empty where the file is written directly.
  const std::filesystem::path& temporary() const { return temporary_; }

  /// Whether `path` names what a killed writer left behind.
  static bool is_temporary(const std::filesystem::path& path);

 private:
  [[noreturn]] void fail_to_write() const;

  std::filesystem::path path_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
};

void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Creates a folder where it is missing, and holds it against other processes while it lives.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_;
};

}  // namespace loeve
