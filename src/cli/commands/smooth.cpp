#include "cli/answers.hpp"

namespace loeve::cli {

void smooth(const Arguments& arguments, Console& console) {
  train_and_answer(arguments, console, jobs::smooth(request_of(arguments)));
}

}  // namespace loeve::cli
