#include <c10/util/Exception.h>
#include <malloc.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "cli/command_line.hpp"
#include "cli/launch.hpp"
#include "loeve/core/error.hpp"
#include "training/pipeline.hpp"

namespace {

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
    console.print("loeve: " + cause.substr(0, cause.find('\n')));
    if (ranks) ranks->abort(status);
    return status;
  };
  try {
    loeve::cli::Arguments arguments;
    if (const loeve::cli::Command command = parse_command_line(argc, argv, arguments)) {
      ranks = loeve::cli::join_ranks();
      arguments.ranks = ranks.get();
      console.set_quiet(arguments.quiet || !ranks->is_leader());
      loeve::use_threads(arguments.applied_to({}).threads);
      command(arguments, console);
    }
    return 0;
  } catch (const loeve::InputError& error) {
    return failure(error.what(), 2);
  } catch (const loeve::Interrupted&) {
    return failure(
        "stopped, with the work so far saved; `train --resume`, or the same `reproduce`, goes on",
        1);
  } catch (const c10::Error& error) {
    return failure(error.what_without_backtrace(), 1);
  } catch (const std::bad_alloc&) {
    return failure("out of memory; use fewer rows, points or features", 1);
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
