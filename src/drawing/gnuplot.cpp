#include "drawing/gnuplot.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <stdexcept>

#include "core/text.hpp"

// Not every system declares it in a header.
extern char** environ;  // NOLINT(readability-redundant-declaration)

namespace loeve {
namespace {

using Scratch = std::unique_ptr<FILE, int (*)(FILE*)>;

Scratch scratch_file() {
  Scratch file(std::tmpfile(), std::fclose);
  if (!file) throw std::runtime_error("no temporary file could be made");
  return file;
}

std::string contents(const Scratch& file) {
  std::rewind(file.get());
  std::string text;
  std::array<char, 65536> buffer{};
  while (const size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get()))
    text.append(buffer.data(), count);
  return text;
}

}  // namespace

std::string run_gnuplot(const std::string& script) {
  const std::array<Scratch, 3> streams = {scratch_file(), scratch_file(), scratch_file()};
  if (std::fwrite(script.data(), 1, script.size(), streams[0].get()) != script.size()) {
    throw std::runtime_error("the temporary folder is full");
  }
  std::rewind(streams[0].get());
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 3; ++i)
    posix_spawn_file_actions_adddup2(&actions, fileno(streams[i].get()), i);
  std::array<std::string, 3> words = {"gnuplot", "--default-settings", "/dev/stdin"};
  const std::array<char*, 4> arguments = {words[0].data(), words[1].data(), words[2].data(),
                                          nullptr};
  pid_t child = 0;
  const int failure = posix_spawnp(&child, "gnuplot", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0)
    throw std::runtime_error("gnuplot is not installed (on Debian: apt install gnuplot-nox)");
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status != 0) throw std::runtime_error("gnuplot failed: " + shown(trim(contents(streams[2]))));
  return contents(streams[1]);
}

}  // namespace loeve
