#include "cli/answers.hpp"

namespace loeve::cli {

void fill(const Arguments& arguments, Console& console) {
  train_and_answer(arguments, console, jobs::fill(request_of(arguments)));
}

}  // namespace loeve::cli
