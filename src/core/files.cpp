#include "core/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

#include <sys/stat.h>
#include "core/fail.hpp"
#include "core/text.hpp"

namespace loeve {

namespace fs = std::filesystem;

constexpr const char* kTemporaryExtension = ".loeve-partial";

std::string read_file(const fs::path& path, size_t limit) {
  std::error_code error;
  if (fs::is_directory(path, error)) fail("{} is a folder; name a file", shown(path.string()));
  std::ifstream file(path, std::ios::binary);
  if (!file) fail("cannot open {}: {}; check the path", shown(path.string()), std::strerror(errno));
  std::string bytes;
  std::array<char, 65536> buffer{};
  while (file.read(buffer.data(), buffer.size()) || file.gcount() > 0) {
    bytes.append(buffer.data(), static_cast<size_t>(file.gcount()));
    if (bytes.size() > limit) {
      fail("{} is over the limit of {} bytes; is it the right file?", shown(path.string()), limit);
    }
  }
  return bytes;
}

AtomicFile::AtomicFile(fs::path path) : path_(std::move(path)) {
  std::error_code error;
  // Opening /dev/fd/1 anew would lose the shell's mode, and replace a file that it appends to.
  const std::string number =
      path_ == "/dev/stdout"   ? "1"
      : path_ == "/dev/stderr" ? "2"
      : path_.parent_path() == "/dev/fd" || path_.parent_path() == "/proc/self/fd"
          ? path_.filename().string()
          : "";
  descriptor_ = !number.empty() && is_digit(number[0]) ? dup(std::atoi(number.c_str())) : -1;
  if (descriptor_ >= 0) return;
  const bool special = fs::exists(path_, error) && !fs::is_regular_file(path_, error);
  if (!special) {
    if (fs::is_symlink(path_, error)) path_ = fs::weakly_canonical(path_);
    temporary_ = fmt::format("{}.{}{}", path_.string(), getpid(), kTemporaryExtension);
  }
  descriptor_ =
      open((special ? path_ : temporary_).c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor_ < 0) {
    fail("cannot write {}: {}; choose another `out`", shown(path_.string()), std::strerror(errno));
  }
  if (struct stat before{}; !special && stat(path_.c_str(), &before) == 0)
    fchmod(descriptor_, before.st_mode & 07777U);
}

AtomicFile::~AtomicFile() {
  close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write();
    if (written > 0) bytes.remove_prefix(static_cast<size_t>(written));
  }
}

void AtomicFile::commit() {
  if (temporary_.empty()) return;
  if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), path_.c_str()) != 0) fail_to_write();
  temporary_.clear();
  // The new name survives a power cut only once its folder is flushed too.
  const int folder = open(fs::absolute(path_).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
}

bool AtomicFile::is_temporary(const fs::path& path) {
  return path.extension() == kTemporaryExtension;
}

void AtomicFile::fail_to_write() const {
  throw std::runtime_error(
      fmt::format("cannot write {}: {}; earlier files are whole, so make room and try again",
                  shown(path_.string()), std::strerror(errno)));
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

FolderLock::FolderLock(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  descriptor_ = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor_ < 0) {
    fail("cannot use the folder {}: {}; choose another `out`", shown(folder.string()),
         error ? error.message() : std::strerror(errno));
  }
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor_);
    fail("another run is writing to {}; wait for it, or choose another `out`",
         shown(folder.string()));
  }
}

FolderLock::~FolderLock() {
  close(descriptor_);
}

}  // namespace loeve
