#include "cli/answers.hpp"

namespace loeve::cli {

void anomalies(const Arguments& arguments, Console& console) {
  train_and_answer(arguments, console, jobs::anomalies(request_of(arguments).level));
}

}  // namespace loeve::cli
