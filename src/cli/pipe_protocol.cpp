#include "cli/pipe_protocol.hpp"

#include <poll.h>
#include <unistd.h>
#include <bit>
#include <cstring>
#include <thread>

namespace loeve::cli {
namespace {

bool read_exactly(std::string& bytes, size_t count) {
  bytes.resize(count);
  for (size_t filled = 0; filled < count;) {
    const ssize_t got = read(STDIN_FILENO, &bytes[filled], count - filled);
    if (got == 0 || (got < 0 && errno != EINTR)) return false;
    filled += std::max<ssize_t>(got, 0);
  }
  return true;
}

}  // namespace

std::vector<double> Message::array(const std::string& name) const {
  const auto found = blobs.find(name);
  std::vector<double> values(found == blobs.end() ? 0 : found->second.size() / sizeof(double));
  if (!values.empty())
    std::memcpy(values.data(), found->second.data(), values.size() * sizeof(double));
  return values;
}

void Message::set_array(const std::string& name, const std::vector<double>& values) {
  blobs[name].assign(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
}

Pipe::Pipe() : output_(dup(STDOUT_FILENO)) {
  // Nothing that a library prints may land among the messages.
  dup2(STDERR_FILENO, STDOUT_FILENO);
  // The pipe closes when the parent ends, however it ends, and the work in hand is then of no use.
  std::thread([] {
    for (pollfd input{STDIN_FILENO, 0, 0}; poll(&input, 1, -1) <= 0;) continue;
    std::_Exit(0);
  }).detach();
}

std::optional<Message> Pipe::receive() {
  std::string bytes;
  uint64_t length = 0;
  if (!read_exactly(bytes, sizeof(length))) return std::nullopt;
  std::memcpy(&length, bytes.data(), sizeof(length));
  if (length > UINT32_MAX || !read_exactly(bytes, length)) return std::nullopt;
  Message message{Json::parse(bytes)};
  for (const auto& [name, size] : message.header.at("blobs").items()) {
    if (!read_exactly(message.blobs[name], size)) return std::nullopt;
  }
  return message;
}

void Pipe::send(Message message) {
  message.header["blobs"] = Json::object();
  for (const auto& [name, blob] : message.blobs) message.header["blobs"][name] = blob.size();
  const std::string header = to_text(message.header);
  const auto length = std::bit_cast<std::array<char, 8>>(uint64_t{header.size()});
  std::string bytes = std::string(length.begin(), length.end()) + header;
  for (const auto& [name, blob] : message.blobs) bytes += blob;
  const std::lock_guard lock(mutex_);
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = write(output_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) std::_Exit(0);
    rest.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

void Pipe::warn(const std::string& message) {
  send({{{"warning", message}}});
}

void Pipe::progress(const std::string& stage, int64_t done, int64_t total, double /*loss*/) {
  std::unique_lock lock(mutex_);

  const auto now = std::chrono::steady_clock::now();
  if (now - reported_ < std::chrono::milliseconds(250)) return;
  reported_ = now;
  lock.unlock();
  send({{{"progress", stage}, {"done", done}, {"total", total}}});
}

}  // namespace loeve::cli
