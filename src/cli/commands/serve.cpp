#include "cli/commands.hpp"
#include "cli/server.hpp"
#include "loeve/error.hpp"

namespace loeve::cli {

void serve(const Arguments& /*arguments*/, Console& /*console*/) {
  Pipe pipe;
  Server server(pipe);
  while (const std::optional<Message> request = Pipe::receive()) {
    try {
      pipe.send(server.answer(*request));
    } catch (const InputError& error) {
      pipe.send({{{"error", error.what()}, {"is_input", true}}});
    } catch (const c10::Error& error) {
      pipe.send({{{"error", error.what_without_backtrace()}, {"is_input", false}}});
    } catch (const std::exception& error) {
      pipe.send({{{"error", error.what()}, {"is_input", false}}});
    }
  }
}

}  // namespace loeve::cli
