#include "cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <ctime>
#include "cli/messages.hpp"

namespace loeve::cli {
namespace {

std::atomic<bool> was_signalled = false;

constexpr int64_t kBarWidth = 24;

size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/// The temporary file of the result that is being written, for a signal to remove.
std::array<char, 4096> partial_file{};

void end_by(int signal_number) {
  std::signal(signal_number, SIG_DFL);
  raise(signal_number);
}

void remove_partial_file(int signal_number) {
  unlink(partial_file.data());
  end_by(signal_number);
}

/// A later signal ends the program at once. `timeout` sends two together, which count as one.
void ask_to_stop(int signal_number) {
  static std::atomic<std::time_t> first = 0;
  const std::time_t now = std::time(nullptr);
  std::time_t earlier = 0;
  if (!first.compare_exchange_strong(earlier, now) && now - earlier > 1) end_by(signal_number);
  was_signalled = true;
}

void on_stop_signals(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
}

void check_stdout(bool is_good) {
  if (!is_good)
    throw std::runtime_error(fmt::format("cannot write the result: {}", std::strerror(errno)));
}

}  // namespace

Console::Console() : is_terminal_(isatty(STDERR_FILENO) == 1) {}

void Console::catch_signals() {
  on_stop_signals(ask_to_stop);
}

bool Console::stop_requested() {
  return was_signalled;
}

void Console::warn(const std::string& message) {
  print("loeve: warning: " + with_flags(message));
}

void Console::note(const std::string& message) {
  if (!quiet_) print(message);
}

void Console::clear_bar() {
  const std::lock_guard lock(mutex_);
  if (shows_bar_) std::fputs("\r\x1B[K", stderr);
  shows_bar_ = false;
}

void Console::print(const std::string& line) {
  clear_bar();
  std::fputs((line + "\n").c_str(), stderr);
}

void Console::progress(const std::string& stage, int64_t done, int64_t total, double loss) {
  using Seconds = std::chrono::duration<double>;
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  const auto [start, done_at_start] = starts_.try_emplace(stage, now, done).first->second;
  if (quiet_ || Seconds(now - printed_).count() < (is_terminal_ ? 0.1 : 1.0)) return;
  printed_ = now;
  std::string line = stage;
  if (total > 0 && is_terminal_) {
    line += fmt::format(" [{:<{}}]", std::string(kBarWidth * std::min(done, total) / total, '#'),
                        kBarWidth);
  }
  if (total > 0) line += fmt::format(" {}/{}", done, total);
  if (std::isfinite(loss)) line += fmt::format(", loss {:.2f}", loss);
  if (total > done && done > done_at_start) {
    const double pace = Seconds(now - start).count() / static_cast<double>(done - done_at_start);
    line += fmt::format(", {:.0f} s left", std::ceil(pace * static_cast<double>(total - done)));
  }
  shows_bar_ = is_terminal_;
  std::fputs(
      (is_terminal_ ? "\r\x1B[K" + line.substr(0, terminal_width() - 1) : line + "\n").c_str(),
      stderr);
}

Output::Output(const std::string& path) {
  if (!path.empty() && path != "-") file_.emplace(path);
  partial_file = {};
  if (file_) file_->temporary().string().copy(partial_file.data(), partial_file.size() - 1);
  on_stop_signals(remove_partial_file);
}

void Output::write(std::string_view text) {
  file_ ? file_->write(text)
        : check_stdout(std::fwrite(text.data(), 1, text.size(), stdout) == text.size());
}

void Output::finish() {
  file_ ? file_->commit() : check_stdout(std::fflush(stdout) == 0);
}

void write_result(const std::string& path, std::string_view text) {
  Output output(path);
  output.write(text);
  output.finish();
}

}  // namespace loeve::cli
