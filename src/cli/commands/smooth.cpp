#include "cli/answers.hpp"
#include "fit/fill.hpp"

namespace loeve::cli {

void smooth(const Arguments& arguments, Console& console) {
  // Rows that are held out keep their places, which a sound file needs.
  train_and_answer(arguments, console, jobs::smooth(request_of(arguments)), [](Reading& reading) {
    if (reading.held_out.size() > 0) reading.blank = with_blanks(reading.blank, reading.held_out);
  });
}

}  // namespace loeve::cli
