#include "cli/command_line.hpp"

namespace loeve::cli {

void completion(const Arguments& arguments, Console& /*console*/) {
  write_result(arguments.out, completion_script());
}

}  // namespace loeve::cli
