#include <c10/util/Exception.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "cli/command_line.hpp"
#include "cli/launch.hpp"
#include "cli/messages.hpp"
#include "core/fail.hpp"
#include "loeve/error.hpp"
#include "workflow/training/pipeline.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#include "cli/output_guard.hpp"
#endif

namespace {

constexpr const char* kOutOfMemory = "out of memory; use fewer rows, points or features";

#ifdef __GLIBC__
/// OpenBLAS waits for ever for a buffer that it cannot map, and does so while it is being loaded.
/// So this runs before any library has started, and uses none but the C library.
void check_address_space() {
  constexpr rlim_t kLeastMegabytes = 1200;
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur >> 20U >= kLeastMegabytes) return;
  dprintf(STDERR_FILENO,
          "loeve: the address space is limited to %d MB, and LibTorch needs at least %d MB of it; "
          "raise `ulimit -v`\n",
          static_cast<int>(limit.rlim_cur >> 20U), static_cast<int>(kLeastMegabytes));
  std::_Exit(2);
}
[[gnu::section(".preinit_array"),
  gnu::used]] void (*const kBeforeLibraries)() = check_address_space;
#endif

void check_same_arguments(loeve::Communicator& ranks, int argc, char** argv) {
  std::string words;
  for (int i = 1; i < argc; ++i) words += std::string(argv[i]) + '\n';
  if (ranks
          .reduce(words, [](const std::string& lower,
                            const std::string& higher) { return lower == higher ? lower : ""; })
          .empty())
    loeve::fail(
        "the ranks were given different arguments, but they share one job; start separate jobs "
        "without mpirun");
}

int run(int argc, char** argv) {
  // A file-size limit should be a failed write, which has a message, not a sudden end.
  std::signal(SIGXFSZ, SIG_IGN);
#ifdef __GLIBC__
  // Every training step frees and takes the same large blocks. Keeping them saves the page faults.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  // Each large block would first sweep the bins of small ones.
  mallopt(M_MXFAST, 0);
#endif
  loeve::cli::Console console;
  std::unique_ptr<loeve::Communicator> ranks;
  const auto failure = [&](const std::string& cause, int status) {
    console.print("loeve: " + loeve::cli::with_flags(cause.substr(0, cause.find('\n'))));
    if (ranks) ranks->abort(status);
    return status;
  };
  try {
    loeve::cli::Arguments arguments;
    if (const loeve::cli::Command command = parse_command_line(argc, argv, arguments)) {
      // Python's child inherits the variables of mpirun, but is none of its ranks.
      ranks = arguments.stands_alone ? std::make_unique<loeve::Communicator>()
                                     : loeve::cli::join_ranks();
      check_same_arguments(*ranks, argc, argv);
      if (!arguments.is_shared && !ranks->is_leader()) return 0;
      arguments.ranks = ranks.get();
      console.set_quiet(arguments.quiet || !ranks->is_leader());
      loeve::use_threads(arguments.applied_to({}).threads);
      check_outputs(arguments);
      command(arguments, console);
    }
    return 0;
  } catch (const loeve::cli::SomeSeriesFailed&) {
    return ranks->is_leader() ? 2 : 0;
  } catch (const loeve::InputError& error) {
    return failure(error.what(), 2);
  } catch (const loeve::Interrupted&) {
    return failure(
        "stopped, with the work so far saved; `train --resume`, or the same `reproduce`, goes on",
        1);
  } catch (const c10::Error& error) {
    const std::string cause = error.what_without_backtrace();
    return failure(cause.find("allocate memory") == std::string::npos ? cause : kOutOfMemory, 1);
  } catch (const std::bad_alloc&) {
    return failure(kOutOfMemory, 1);
  } catch (const std::exception& error) {
    return failure(error.what(), 1);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const int status = run(argc, argv);
  // Every file is closed by now. A plain return would spend 0.1 s unregistering LibTorch's
  // operators.
  std::cout.flush();
  std::fflush(nullptr);
  std::_Exit(status);
}
