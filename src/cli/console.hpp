#pragma once

#include <chrono>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "core/files.hpp"
#include "loeve/monitor.hpp"

namespace loeve::cli {

/// Progress and warnings on standard error: a bar on a terminal, and plain lines elsewhere.
class Console : public Monitor {
 public:
  Console();

  void set_quiet(bool quiet) { quiet_ = quiet; }
  /// From now on the first Ctrl-C or SIGTERM asks the work to stop, and a second ends the program.
  static void catch_signals();

  void warn(const std::string& message) override;
  void progress(const std::string& stage, int64_t done, int64_t total, double loss) override;
  bool stop_requested() override;
  /// A line that `--quiet` drops.
  void note(const std::string& message);
  /// A line that nothing drops. It clears the bar first.
  void print(const std::string& line);
  void clear_bar();

 private:
  using Clock = std::chrono::steady_clock;

  std::mutex mutex_;
  bool is_terminal_;
  bool quiet_ = false;
  bool shows_bar_ = false;
  Clock::time_point printed_;
  std::map<std::string, std::pair<Clock::time_point, int64_t>> starts_;
};

/// A command's result: standard output, or a file that appears only once it is whole. From
/// here on, Ctrl-C or SIGTERM ends the program and leaves no part of the file.
class Output {
 public:
  explicit Output(const std::string& path);

  void write(std::string_view text);
  void finish();

 private:
  std::optional<AtomicFile> file_;
};

/// Writes a whole result.
void write_result(const std::string& path, std::string_view text);

}  // namespace loeve::cli
